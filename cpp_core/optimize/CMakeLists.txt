pybind11_add_module(_optimize NO_EXTRAS bindings.cpp quadratic.cpp)
target_include_directories(_optimize PRIVATE ..)
install(TARGETS _optimize DESTINATION afs)
