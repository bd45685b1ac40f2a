"""Control-loop pairing by the Jacobi spectral radius, beside the relative gain array and its kin."""

from batchproof.controllers.pairing.analysis import pair
from batchproof.controllers.pairing.gains import Gains
from batchproof.controllers.pairing.result import PairingResult, Structure

__all__ = ["Gains", "PairingResult", "Structure", "pair"]
