cmake_minimum_required(VERSION 3.28)
project(turbocam LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF) # the time goes to the kernels; relinking stays quick

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(Threads REQUIRED)

add_subdirectory(kernels)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS bindings/core/*.cpp)
add_library(turbocam_core STATIC ${core_sources})
target_include_directories(turbocam_core PUBLIC bindings/include bindings/core)
target_link_libraries(turbocam_core PUBLIC turbocam_kernels Threads::Threads)
# No fused multiply-add: the core's tables must come out the same on x86 and ARM.
if(MSVC)
  target_compile_options(turbocam_core PUBLIC /fp:precise /permissive- /DNOMINMAX)
else()
  target_compile_options(turbocam_core PUBLIC -ffp-contract=off -Wall -Wextra)
endif()

file(GLOB module_sources CONFIGURE_DEPENDS bindings/python/*.cpp)
pybind11_add_module(_native ${module_sources})
target_link_libraries(_native PRIVATE turbocam_core)
set(TURBOCAM_MODULE_FLAGS "" CACHE STRING "For a cross build: where the headers of the target's Python are")
set_target_properties(_native PROPERTIES COMPILE_FLAGS "${TURBOCAM_MODULE_FLAGS}")
if(LINUX)
  # Keeps our Halide runtime apart from any other in the process.
  target_link_options(_native PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/bindings/python/exports.map")
endif()

install(TARGETS _native DESTINATION turbocam)

# `turbocam export` compiles these for other processors, from the installed package.
install(DIRECTORY kernels bindings DESTINATION turbocam/android/source
  PATTERN python EXCLUDE PATTERN java EXCLUDE PATTERN __pycache__ EXCLUDE)
install(FILES LICENSE DESTINATION turbocam/android/source)
