import numpy as np
from numpy.typing import NDArray

_Doubles = NDArray[np.float64]

def gaussians(moments: _Doubles, floor: _Doubles) -> tuple[_Doubles, _Doubles]: ...
def em_step(
    points: NDArray[np.float32], weights: _Doubles, moments: _Doubles, floor: _Doubles
) -> tuple[float, _Doubles]: ...
def kmeans(points: NDArray[np.float32], weights: _Doubles, centres: _Doubles, steps: int) -> float: ...
