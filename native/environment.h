#pragma once

#include <napi.h>

#include <unordered_set>

#include "build_threads.h"
#include "completion.h"
#include "handles.h"

namespace clkit {

struct Queue;

// All the state of one loaded instance of the addon: a thread, or a jest test file, has its own.
struct Environment {
  explicit Environment(Napi::Env env);

  // Drops the builds that have not started, and blocks until all other work has ended.
  void awaitWork();
  // Waits for the driver to stop using this environment's memory, then releases everything.
  void shutDown();

  Napi::Env env;
  Completion completion;
  HandleTable handles;
  BuildThreads buildThreads;
  std::unordered_set<Queue*> queues;
  bool shuttingDown = false;
};

}  // namespace clkit
