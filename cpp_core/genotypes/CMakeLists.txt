pybind11_add_module(_genotypes NO_EXTRAS bindings.cpp kinship.cpp pair_sums.cpp)
install(TARGETS _genotypes DESTINATION afs)
