"""The flight path, built for this architecture's vector unit."""

include "flight/engine.pxi"
include "flight/kernels.pxi"
include "flight/features.pxi"
