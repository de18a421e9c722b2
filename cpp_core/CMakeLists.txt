add_library(
  afs_core STATIC
  grid/density.cpp
  grid/solver.cpp
  grid/sweep.cpp
  spectral/ancestry.cpp
  spectral/basis.cpp
  spectral/block.cpp
  spectral/cost.cpp
  spectral/equilibrium.cpp
  spectral/forces.cpp
  spectral/generator.cpp
  spectral/isolation.cpp
  spectral/layout.cpp
  spectral/leaping.cpp
  spectral/marching.cpp
  spectral/mixing.cpp
  spectral/moments.cpp
  spectral/moves.cpp
  spectral/reach.cpp
  spectral/rows.cpp
  spectral/schedule.cpp
  spectral/solver.cpp
  spectral/stepping.cpp
  spectral/tensor.cpp
  spectral/truncation.cpp
)
target_include_directories(afs_core PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
