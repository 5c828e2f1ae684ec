"""Print DART's pose and Jacobian of every link, for a robot and positions given as JSON."""

import json
import sys

import numpy
from skeleton import Skeleton


def main() -> None:
    job = json.load(sys.stdin)
    skeleton = Skeleton(job['URDF'], job['Joints'])
    placed = []
    for positions in job['Positions']:
        skeleton.move(positions)
        links = {}
        for name, body in skeleton.links.items():
            # DART has the angular rows first, and columns for the link's own chain alone.
            chain = numpy.roll(body.getWorldJacobian([0, 0, 0]), 3, axis=0)
            dofs = [body.getDependentGenCoordIndex(i) for i in range(chain.shape[1])]
            jacobian = numpy.zeros((6, len(positions)))
            for joint, j, multiplier, _ in skeleton.moving:
                if (dof := joint.getIndexInSkeleton(0)) in dofs:
                    jacobian[:, j] += multiplier * chain[:, dofs.index(dof)]
            links[name] = {'Pose': body.getWorldTransform().matrix()[:3].T.ravel().tolist(),
                           'Jacobian': jacobian.ravel().tolist()}
        placed.append(links)
    json.dump(placed, sys.stdout)


if __name__ == '__main__':
    main()
