// Each source file adds its own entry points. lib/opencl/addon.ts declares them for TypeScript.
#pragma once

#include "call.h"

namespace clkit {

void exportPlatform(Exports& exports);
void exportDevice(Exports& exports);
void exportContext(Exports& exports);
void exportQueue(Exports& exports);
void exportEvent(Exports& exports);
void exportBuffer(Exports& exports);
void exportImage(Exports& exports);
void exportSampler(Exports& exports);
void exportPipe(Exports& exports);
void exportSvm(Exports& exports);
void exportMapping(Exports& exports);
void exportProgram(Exports& exports);
void exportKernel(Exports& exports);
void exportLaunch(Exports& exports);

}  // namespace clkit
