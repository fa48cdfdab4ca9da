find_path(KHRONOS_HEADERS CL/cl.h REQUIRED)
include_directories(SYSTEM ${KHRONOS_HEADERS})
add_compile_definitions(CL_TARGET_OPENCL_VERSION=300 CL_USE_DEPRECATED_OPENCL_1_2_APIS)
# OpenCL's integer types carry an alignment, which templates drop.
add_compile_options(-Wno-ignored-attributes)

file(GLOB sources CONFIGURE_DEPENDS library/*.cc)
add_library(test_driver SHARED ${sources})
target_include_directories(test_driver PRIVATE ${PROJECT_SOURCE_DIR}/native)
target_link_libraries(test_driver PRIVATE Threads::Threads ${CMAKE_DL_LIBS})

add_executable(naive_client naive_client.cc)
target_link_libraries(naive_client PRIVATE test_driver Threads::Threads)
