// clFFT's side of the benchmark. "fft WIDTH HEIGHT" transforms complex floats, in one dimension if the height is 1.
// Usage: peer-clfft DEVICE_NAME
#include "peer.h"

// After the header that chooses the OpenCL version.
#include <clFFT.h>

// The plan and the memory are kept while the size stays the same, so that only the transform is timed.
static void transform(size_t width, size_t height) {
  static size_t lengths[2];
  static clfftPlanHandle plan;
  static cl_mem input;
  static cl_mem output;
  const size_t floats = 2 * width * height;
  if (lengths[0] != width || lengths[1] != height) {
    if (input != NULL) {
      check(clfftDestroyPlan(&plan));
      clReleaseMemObject(input);
      clReleaseMemObject(output);
    }
    lengths[0] = width;
    lengths[1] = height;
    input = upload(floats, 7);
    output = upload(floats, 1);
    check(clfftCreateDefaultPlan(&plan, context, height == 1 ? CLFFT_1D : CLFFT_2D, lengths));
    check(clfftSetPlanPrecision(plan, CLFFT_SINGLE));
    check(clfftSetLayout(plan, CLFFT_COMPLEX_INTERLEAVED, CLFFT_COMPLEX_INTERLEAVED));
    check(clfftSetResultLocation(plan, CLFFT_OUTOFPLACE));
    check(clfftBakePlan(plan, 1, &queue, NULL, NULL));
  }
  const double start = now();
  check(clfftEnqueueTransform(plan, CLFFT_FORWARD, 1, &queue, 0, NULL, NULL, &input, &output, NULL));
  check(clFinish(queue));
  answer_from(now() - start, output, floats);
}

int main(int argc, char** argv) {
  if (argc < 2) return 2;
  open_device(argv[1]);
  clfftSetupData setup;
  check(clfftInitSetupData(&setup));
  check(clfftSetup(&setup));
  Request request;
  while (read_request(&request)) {
    if (strcmp(request.name, "fft") == 0) transform(request.numbers[0], request.numbers[1]);
  }
  check(clfftTeardown());
  return 0;
}
