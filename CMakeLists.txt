cmake_minimum_required(VERSION 3.18)
project(afs LANGUAGES CXX)

option(AFS_STRICT "Treat compiler warnings as errors" OFF)
option(AFS_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

# The oldest compilers that have been tried. Any other must have the same parts of C++20.
set(AFS_OLDEST_GNU 11)
set(AFS_OLDEST_Clang 14)
include(CheckCXXSourceCompiles)
check_cxx_source_compiles(
  "#include <algorithm>
   #include <span>
   int main() { int a[1] = {}; return *std::ranges::lower_bound(std::span(a), 0); }"
  AFS_HAS_RANGES
)
if(NOT AFS_HAS_RANGES OR CMAKE_CXX_COMPILER_VERSION VERSION_LESS
                         "${AFS_OLDEST_${CMAKE_CXX_COMPILER_ID}}")
  message(
    FATAL_ERROR
    "afs needs GCC ${AFS_OLDEST_GNU} or Clang ${AFS_OLDEST_Clang} or later, with C++20's ranges, "
    "and ${CMAKE_CXX_COMPILER} is ${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}. "
    "Install a newer one and name it, as in `CXX=g++-12 pip install .`."
  )
endif()

# Vector values never cross a function boundary that is not inlined, so their ABI is moot.
add_compile_options(-Wall -Wextra -Wno-psabi -ffp-contract=fast -fno-math-errno)
if(AFS_STRICT)
  add_compile_options(-Werror)
endif()
if(AFS_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

add_subdirectory(cpp_core)

set(PYBIND11_FINDPYTHON ON)
find_package(pybind11 CONFIG REQUIRED)
pybind11_add_module(_core NO_EXTRAS cpp_core/bindings.cpp)
target_link_libraries(_core PRIVATE afs_core)
install(TARGETS _core DESTINATION afs)
add_subdirectory(cpp_core/optimize)
add_subdirectory(cpp_core/vcf)
add_subdirectory(cpp_core/genotypes)

# `afs run` finds the workflow inside the installed package.
install(FILES Snakefile DESTINATION afs/_workflow)
install(DIRECTORY workflow profiles envs DESTINATION afs/_workflow)
