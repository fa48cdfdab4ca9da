#include "environment.h"

#include "objects.h"

namespace clkit {

void Environment::shutDown() {
  shuttingDown = true;
  buildThreads.stop();
  for (Queue* queue : queues) queue->drain();
  handles.disposeAll();
  completion.close();
}

}  // namespace clkit
