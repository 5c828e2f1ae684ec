"""Load a URDF into DART, with its root link fixed at the origin."""

import pathlib
from typing import Any
from xml.etree import ElementTree

import dartpy  # type: ignore


class Skeleton:
    """A robot, of whose joints some are set by a list. The others stay at zero, or mimic."""

    def __init__(self, urdf: str, joints: list[str]) -> None:
        path = pathlib.Path(urdf).resolve()
        description = ElementTree.parse(path).getroot()
        # DART refuses a robot whose meshes it cannot find.
        for link in description.findall('link'):
            for part in link.findall('visual') + link.findall('collision'):
                mesh = part.find('geometry/mesh')
                if mesh is not None:
                    file = path.parent / mesh.attrib['filename'].removeprefix('package://')
                    mesh.set('filename', f'file://{file}')
                if part.tag == 'visual' or mesh is not None and not file.exists():
                    link.remove(part)
        loader = dartpy.utils.DartLoader()
        options = loader.getOptions()
        options.mDefaultRootJointType = dartpy.utils.DartLoader.RootJointType.FIXED
        loader.setOptions(options)
        self.robot = loader.parseSkeletonString(
            ElementTree.tostring(description, encoding='unicode'), f'file://{path}')
        self.links: dict[str, Any] = {body.getName(): body for body in self.robot.getBodyNodes()}
        # Each joint that moves, with the entry that it follows, a multiplier and an offset.
        self.moving = [(self.robot.getJoint(name), j, 1.0, 0.0) for j, name in enumerate(joints)]
        for joint in description.findall('joint'):
            mimic = joint.find('mimic')
            if mimic is not None and mimic.attrib['joint'] in joints:
                self.moving.append((
                    self.robot.getJoint(joint.attrib['name']), joints.index(mimic.attrib['joint']),
                    float(mimic.get('multiplier', 1)), float(mimic.get('offset', 0))))

    def move(self, positions: list[float]) -> None:
        for joint, j, multiplier, offset in self.moving:
            joint.setPosition(0, multiplier * positions[j] + offset)
