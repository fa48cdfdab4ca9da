# The development build: sanitizers, compile_commands.json and the test driver. binding.gyp builds what ships.
cmake_minimum_required(VERSION 3.19)
project(clkit LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CLKIT_SANITIZE "" CACHE STRING "Sanitizers to build the addon with, such as address,undefined")
option(CLKIT_TEST_DRIVER "Build the test driver, which needs Linux and the Khronos headers" OFF)

# The sources and defines stand once, in binding.gyp, which is plain JSON.
file(READ binding.gyp gyp)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS binding.gyp)
function(read_gyp_list key result)
  string(JSON count LENGTH "${gyp}" targets 0 ${key})
  math(EXPR last "${count} - 1")
  foreach(index RANGE ${last})
    string(JSON item GET "${gyp}" targets 0 ${key} ${index})
    list(APPEND items ${item})
  endforeach()
  set(${result} ${items} PARENT_SCOPE)
endfunction()
read_gyp_list(sources addon_sources)
read_gyp_list(defines addon_defines)
file(READ package.json manifest)
string(JSON version GET "${manifest}" version)
list(APPEND addon_defines CLKIT_VERSION="${version}")

find_package(Threads REQUIRED)
if(NOT MSVC)
  add_compile_options(-Wall -Wextra -Werror)
endif()

# cmake-js provides the Node-API headers. The test driver builds without it.
if(CMAKE_JS_INC)
  add_library(clkit SHARED ${addon_sources} ${CMAKE_JS_SRC})
  set_target_properties(clkit PROPERTIES PREFIX "" SUFFIX ".node")
  target_include_directories(clkit SYSTEM PRIVATE ${CMAKE_JS_INC})
  target_compile_definitions(clkit PRIVATE ${addon_defines} $<$<PLATFORM_ID:Windows>:NOMINMAX>)
  target_link_libraries(clkit PRIVATE ${CMAKE_JS_LIB} Threads::Threads ${CMAKE_DL_LIBS})
  add_library(canary SHARED EXCLUDE_FROM_ALL test/native/canary.cc)
  set_target_properties(canary PROPERTIES PREFIX "" SUFFIX ".addon")
  target_include_directories(canary SYSTEM PRIVATE ${CMAKE_JS_INC})
  if(CLKIT_SANITIZE)
    # Two large units compile several times faster than many small ones.
    set_target_properties(clkit PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 14)
    add_dependencies(clkit canary)
    foreach(target clkit canary)
      # V8 has no type information, which the vptr check needs of the memory that V8 shares with the addon.
      target_compile_options(${target} PRIVATE -fsanitize=${CLKIT_SANITIZE} -fno-sanitize=vptr
                                               -fno-sanitize-recover=all -fno-omit-frame-pointer -g1 -O1)
      # Node exports its own, uninstrumented, copies of the standard library's templates.
      target_link_options(${target} PRIVATE -fsanitize=${CLKIT_SANITIZE} -Wl,-Bsymbolic-functions)
    endforeach()
  endif()
  if(MSVC AND CMAKE_JS_NODELIB_DEF AND CMAKE_JS_NODELIB_TARGET)
    execute_process(COMMAND ${CMAKE_AR} /def:${CMAKE_JS_NODELIB_DEF} /out:${CMAKE_JS_NODELIB_TARGET})
  endif()
endif()

if(CLKIT_TEST_DRIVER)
  add_subdirectory(test/driver)
endif()
