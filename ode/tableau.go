package ode

// The coefficients of Rodas5P: G. Steinebach, "Construction of Rosenbrock-Wanner
// method Rodas5P and numerical benchmarks within the Julia Differential Equations
// package", BIT Numerical Mathematics 63:27 (2023), as tabulated in SciML's
// OrdinaryDiffEq.jl.
//
// With W = M/(γh) − J, stage i solves
//
//	W k_i = f(t + c_i h, y + Σ A_ij k_j) + h d_i ∂f/∂t + M Σ C_ij k_j / h
//
// The method is stiffly accurate: the new state is the last stage's argument plus
// k_8, and k_8 is the error estimate.
const (
	stages = 8
	gamma  = 0.21193756319429014
)

var tableauA = [stages][stages]float64{
	{},
	{3},
	{2.849394379747939, 0.45842242204463923},
	{-6.954028509809101, 2.489845061869568, -10.358996098473584},
	{2.8029986275628964, 0.5072464736228206, -0.3988312541770524, -0.04721187230404641},
	{-7.502846399306121, 2.561846144803919, -11.627539656261098, -0.18268767659942256, 0.030198172008377946},
	{-7.502846399306121, 2.561846144803919, -11.627539656261098, -0.18268767659942256, 0.030198172008377946, 1},
	{-7.502846399306121, 2.561846144803919, -11.627539656261098, -0.18268767659942256, 0.030198172008377946, 1, 1},
}

var tableauC = [stages][stages]float64{
	{},
	{-14.155112264123755},
	{-17.97296035885952, -2.859693295451294},
	{147.12150275711716, -1.41221402718213, 71.68940251302358},
	{165.43517024871676, -0.4592823456491126, 42.90938336958603, -5.961986721573306},
	{24.854864614690072, -3.0009227002832186, 47.4931110020768, 5.5814197821558125, -0.6610691825249471},
	{30.91273214028599, -3.1208243349937974, 77.79954646070892, 34.28646028294783, -19.097331116725623, -28.087943162872662},
	{37.80277123390563, -3.2571969029072276, 112.26918849496327, 66.9347231244047, -40.06618937091002, -54.66780262877968, -9.48861652309627},
}

var (
	nodes    = [stages]float64{0, 0.6358126895828704, 0.4095798393397535, 0.9769306725060716, 0.4288403609558664, 1, 1, 1}
	tableauD = [stages]float64{0.21193756319429014, -0.42387512638858027, -0.3384627126235924, 1.8046452872882734, 2.325825639765069, 0, 0, 0}
)

// tableauH gives q_m = Σ H_mi k_i, and the dense output
//
//	y(θ) = (1−θ) y0 + θ (y1 + (1−θ) (q_1 + θ (q_2 + θ q_3)))
var tableauH = [3][stages]float64{
	{25.948786856663858, -2.5579724845846235, 10.433815404888879, -2.3679251022685204, 0.524948541321073, 1.1241088310450404, 0.4272876194431874, -0.17202221070155493},
	{-9.91568850695171, -0.9689944594115154, 3.0438037242978453, -24.495224566215796, 20.176138334709044, 15.98066361424651, -6.789040303419874, -6.710236069923372},
	{11.419903575922262, 2.8879645146136994, 72.92137995996029, 80.12511834622643, -52.072871366152654, -59.78993625266729, -0.15582684282751913, 4.883087185713722},
}

// denseWeights is the dense output in powers of θ: the coefficient of θ^(m+1) is
// Σ denseWeights[m·stages + i] k_i.
var denseWeights = func() (w [4 * stages]float64) {
	for i := range stages {
		b := tableauA[stages-1][i]
		if i == stages-1 {
			b = 1
		}
		q1, q2, q3 := tableauH[0][i], tableauH[1][i], tableauH[2][i]
		w[i], w[stages+i], w[2*stages+i], w[3*stages+i] = b+q1, q2-q1, q3-q2, -q3
	}
	return w
}()

// midpointValue and midpointSlope weigh the stages to give y − y0 and dy/dθ at θ = ½.
var midpointValue, midpointSlope = func() (value, slope [stages]float64) {
	for i := range stages {
		for m, power := 0, 1.0; m < 4; m, power = m+1, power/2 {
			value[i] += denseWeights[m*stages+i] * power / 2
			slope[i] += denseWeights[m*stages+i] * power * float64(m+1)
		}
	}
	return value, slope
}()
