pybind11_add_module(_vcf NO_EXTRAS bindings.cpp calls.cpp counts.cpp depths.cpp lines.cpp sites.cpp)
install(TARGETS _vcf DESTINATION afs)
