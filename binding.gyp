{
  "variables": { "old_linux%": 0, "clkit_version": "<!(node -p \"require('./package.json').version\")" },
  "target_defaults": { "defines": ["CLKIT_VERSION=\"<(clkit_version)\""] },
  "targets": [
    {
      "target_name": "clkit",
      "sources": [
        "native/addon.cc",
        "native/buffer.cc",
        "native/build_threads.cc",
        "native/call.cc",
        "native/command.cc",
        "native/completion.cc",
        "native/context.cc",
        "native/device.cc",
        "native/driver_start.cc",
        "native/environment.cc",
        "native/event.cc",
        "native/handles.cc",
        "native/held_array.cc",
        "native/image.cc",
        "native/kernel.cc",
        "native/launch.cc",
        "native/loader.cc",
        "native/mailbox.cc",
        "native/mapping.cc",
        "native/pipe.cc",
        "native/platform.cc",
        "native/process_exit.cc",
        "native/program.cc",
        "native/queue.cc",
        "native/sampler.cc",
        "native/signal_guards.cc",
        "native/svm.cc"
      ],
      "include_dirs": ["<!(node -p \"require('node-addon-api').include_dir\")"],
      "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS", "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"],
      "cflags_cc!": ["-fno-exceptions"],
      "cflags_cc": ["-fvisibility=hidden", "-fvisibility-inlines-hidden"],
      "xcode_settings": {
        "CLANG_CXX_LANGUAGE_STANDARD": "c++17",
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
        "GCC_SYMBOLS_PRIVATE_EXTERN": "YES",
        "MACOSX_DEPLOYMENT_TARGET": "10.15"
      },
      "msvs_settings": { "VCCLCompilerTool": { "ExceptionHandling": 1 } },
      "conditions": [
        ["OS=='linux'", { "libraries": ["-ldl"] }],
        [
          "old_linux==1",
          {
            "sources": ["native/old_linux.cc"],
            "cflags_cc!": ["-fno-rtti"],
            "cflags_cc": ["-include", "../native/old_linux.h"],
            "libraries": ["-Wl,--push-state,--no-as-needed,-l:libdl.so.2,-l:libpthread.so.0,--pop-state"]
          }
        ],
        ["OS=='win'", { "defines": ["NOMINMAX", "_HAS_EXCEPTIONS=1"], "defines!": ["_HAS_EXCEPTIONS=0"] }]
      ]
    }
  ]
}
