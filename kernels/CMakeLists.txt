# Compiles every kernel ahead of time, into the library turbocam_kernels. recipe.py says how.
set(TURBOCAM_TARGET "" CACHE STRING "Halide's name of the target, if it is not this machine")
set(recipe "${Python_EXECUTABLE}" -B "${CMAKE_CURRENT_SOURCE_DIR}/recipe.py")
set(here "${CMAKE_CURRENT_BINARY_DIR}")
file(GLOB generators CONFIGURE_DEPENDS */*.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS kernels.json recipe.py ${generators})

# Under pip's build isolation only Python knows where the Halide wheel is.
execute_process(
  COMMAND "${Python_EXECUTABLE}" -c "import halide; print(halide.install_dir())"
  OUTPUT_VARIABLE halide_root OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
execute_process(COMMAND ${recipe} names "--target=${TURBOCAM_TARGET}" OUTPUT_VARIABLE names COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL "[a-z0-9_]+" names "${names}")
execute_process(COMMAND ${recipe} index "${here}" "--target=${TURBOCAM_TARGET}" COMMAND_ERROR_IS_FATAL ANY)
file(READ kernels.json manifest)

foreach(name IN LISTS names ITEMS runtime)
  # A kernel is compiled again when its own line of the manifest changes, or a file that it read.
  string(JSON line ERROR_VARIABLE unlisted GET "${manifest}" ${name})
  file(CONFIGURE OUTPUT ${name}.json CONTENT "${line}")
  set(library "${here}/${name}${CMAKE_STATIC_LIBRARY_SUFFIX}")
  add_custom_command(OUTPUT "${here}/${name}.h" "${library}"
    COMMAND ${recipe} kernel ${name} "${here}" "--target=${TURBOCAM_TARGET}"
    DEPENDS "${here}/${name}.json" DEPFILE "${here}/${name}.d" COMMENT "Compiling ${name}" VERBATIM)
  list(APPEND libraries "${library}")
endforeach()

add_custom_target(turbocam_generated DEPENDS ${libraries})
add_library(turbocam_kernels INTERFACE)
add_dependencies(turbocam_kernels turbocam_generated)
target_link_libraries(turbocam_kernels INTERFACE ${libraries} ${CMAKE_DL_LIBS})
target_include_directories(turbocam_kernels SYSTEM INTERFACE "${here}" "${halide_root}/include")
