# The C++ core of ctilqr/PolicyController, which needs no ROS.

controller_packages = cmake libeigen3-dev liburdfdom-dev libgtest-dev nlohmann-json3-dev clang-format clang-tidy
controller_build = out/controller

.PHONY: controller lint-controller test-controller bench-controller

$(controller_build)/Makefile:
	cmake -S controller -B $(controller_build) -G 'Unix Makefiles' -DCMAKE_EXPORT_COMPILE_COMMANDS=ON

# test/loop builds this target too.
controller: $(controller_build)/Makefile
	$(MAKE) -s -j2 -C $(controller_build)

lint-controller: test-deps controller
	clang-format --dry-run -Werror --style=file:controller/.clang-format $$(find controller test/ros -name '*.?pp')
	find $(controller_build) -name 'unity_*.cxx' | \
		xargs -P2 -n1 clang-tidy --quiet --extra-arg=-std=c++17 --config-file=controller/.clang-tidy -p $(controller_build)

test-controller: test-deps controller
	$(controller_build)/test/core_test --gtest_brief=1

bench-controller: test-deps ## Time the controller's update for our arm and a Panda
	go test ./test/loop -run '^$$' -bench ControllerUpdate -benchtime 5x -count 3
