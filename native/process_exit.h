// exit() destroys the driver's globals, which crashes any thread that is still compiling or running a kernel. So work
// that outlasts its environment is counted here, and while there is any, the process leaves before those destructors.
#pragma once

#include <chrono>
#include <functional>
#include <future>

namespace clkit {

// Only glibc tells an exit handler the status that the process is to end with.
#ifdef __GLIBC__
constexpr bool kCanLeaveEarly = true;
#else
constexpr bool kCanLeaveEarly = false;
#endif

// Runs `work` on a thread that nobody joins, or here if no thread can be had.
std::shared_future<void> runDetached(std::function<void()> work);

// Exit handlers run newest first, so this puts the early way out ahead of every destructor that exists by now.
void leaveEarlyIfBusy();

// Waits for detached work, and keeps the way out ahead of the globals that a compiler makes meanwhile.
void guardExitUntil(const std::shared_future<void>& done);

// Whether the process ends with this thread's environment.
bool isMainThread();

}  // namespace clkit
