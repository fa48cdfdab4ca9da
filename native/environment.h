#pragma once

#include <napi.h>

#include <future>
#include <memory>
#include <unordered_set>

#include "build_threads.h"
#include "completion.h"
#include "handles.h"

namespace clkit {

struct Queue;

// All the state of one loaded instance of the addon: a thread, or a jest test file, has its own.
struct Environment : std::enable_shared_from_this<Environment> {
  explicit Environment(Napi::Env env);

  // Drops the builds that have not started, and blocks until all other work has ended.
  void awaitWork();
  // Releases everything, once the driver has stopped using it.
  void shutDown();

  Napi::Env env;
  Completion completion;
  HandleTable handles;
  BuildThreads buildThreads;
  std::unordered_set<Queue*> queues;
  bool shuttingDown = false;

 private:
  // Lets the JavaScript thread end. What the work uses is released by another thread, when `idle` is ready.
  void leaveWorkBehind(const std::shared_future<void>& idle);
};

}  // namespace clkit
