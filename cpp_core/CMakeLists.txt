add_library(
  afs_core STATIC
  grid/density.cpp
  grid/solver.cpp
  grid/sweep.cpp
  spectral/basis.cpp
  spectral/equilibrium.cpp
  spectral/generator.cpp
  spectral/isolation.cpp
  spectral/marching.cpp
  spectral/mixing.cpp
  spectral/reach.cpp
  spectral/schedule.cpp
  spectral/solver.cpp
  spectral/stepping.cpp
  spectral/tensor.cpp
)
target_include_directories(afs_core PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
