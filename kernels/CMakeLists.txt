# Compiles every entry of kernels.json ahead of time, into the library turbocam_kernels.

# Under pip's build isolation only Python knows where the Halide wheel is.
execute_process(
  COMMAND "${Python_EXECUTABLE}" -c "import halide; print(halide.install_dir())"
  OUTPUT_VARIABLE halide_root OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
foreach(package Halide HalideHelpers Halide_Python)
  file(GLOB ${package}_DIR "${halide_root}/lib*/cmake/${package}")
endforeach()
find_package(Halide 21 REQUIRED COMPONENTS Python)

# With several targets, the first that the processor can run is chosen at run time.
set(base "${Halide_CMAKE_TARGET}")
if(base MATCHES "^x86-64")
  set(targets "${base}-sse41-avx-f16c-fma-avx2" "${base}-sse41" "${base}")
else()
  set(targets "${base}")
endif()
add_halide_runtime(turbocam_halide_runtime TARGETS "${base}")

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS kernels.json)
file(READ kernels.json manifest)
add_library(turbocam_kernels INTERFACE)

string(JSON count LENGTH "${manifest}")
foreach(number RANGE 1 ${count})
  math(EXPR index "${number} - 1")
  string(JSON name MEMBER "${manifest}" ${index})
  string(JSON entry GET "${manifest}" ${name})
  string(REGEX MATCHALL "[A-Za-z0-9_.=]+" params "${entry}")
  list(POP_FRONT params file generator)

  if(NOT TARGET ${file})
    add_halide_generator(${file} SOURCES ${file})
  endif()
  # A generator is rebuilt when a module of this folder that it imports changes.
  file(STRINGS ${file} imports REGEX "^from [a-z_]+ import")
  list(TRANSFORM imports REPLACE "^from ([a-z_]+) import.*" "${CMAKE_CURRENT_SOURCE_DIR}/\\1.py")
  set(helpers "")
  foreach(path IN LISTS imports)
    if(EXISTS "${path}")
      list(APPEND helpers "${path}")
    endif()
  endforeach()

  set(features no_bounds_query c_plus_plus_name_mangling)
  if(NOT file STREQUAL "convolve.py")
    list(APPEND features strict_float)
  endif()

  add_halide_library(${name} FROM ${file} GENERATOR ${generator} NAMESPACE turbocam::kernel
    PARAMS ${params} TARGETS ${targets} FEATURES ${features}
    USE_RUNTIME turbocam_halide_runtime DEPENDS ${helpers})
  target_link_libraries(turbocam_kernels INTERFACE ${name})
  string(APPEND includes "#include \"${name}.h\"\n")
  string(APPEND names " X(${name})")
endforeach()

file(CONFIGURE OUTPUT kernels.h CONTENT "#pragma once\n${includes}#define TURBOCAM_KERNELS(X)${names}\n")
target_include_directories(turbocam_kernels SYSTEM INTERFACE
  "${CMAKE_CURRENT_BINARY_DIR}" "${halide_root}/include")
