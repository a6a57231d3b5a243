# Defines the target Schwarzwald::schwarzwald. The library uses MPI's C interface.
include(CMakeFindDependencyMacro)
enable_language(C)
find_dependency(MPI COMPONENTS C)
include(${CMAKE_CURRENT_LIST_DIR}/SchwarzwaldTargets.cmake)
