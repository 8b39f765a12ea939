"""Elastic tensors of crystals and of rocks with aligned olivine, after Enderle et al. (1996), section 6."""

from cubeservice.physics.tensors.crystals import crystal
from cubeservice.physics.tensors.elastic import Elastic, orientation
from cubeservice.physics.tensors.rocks import rock

__all__ = ["Elastic", "crystal", "orientation", "rock"]
