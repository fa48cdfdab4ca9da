// The C side of the benchmark: plain OpenCL calls, and CLBlast.
// Usage: peer DEVICE_NAME SAXPY_SOURCE
#include "peer.h"
#ifdef WITH_CLBLAST
#include <clblast_c.h>
#endif

static cl_kernel saxpy;

// The arguments are set once, which is the least that C can do.
static void launch(size_t count, size_t global, size_t local, int wait_for_each) {
  cl_mem y = upload(global, 5);
  cl_mem x = upload(global, 7);
  const float a = 2;
  const double start = now();
  check(clSetKernelArg(saxpy, 0, sizeof(cl_mem), &y));
  check(clSetKernelArg(saxpy, 1, sizeof(cl_mem), &x));
  check(clSetKernelArg(saxpy, 2, sizeof a, &a));
  for (size_t run = 0; run < count; run++) {
    check(clEnqueueNDRangeKernel(queue, saxpy, 1, NULL, &global, &local, 0, NULL, NULL));
    if (wait_for_each) check(clFinish(queue));
  }
  check(clFinish(queue));
  answer_from(now() - start, y, global);
  clReleaseMemObject(x);
  clReleaseMemObject(y);
}

// The memory is kept between requests, so that no round but the first pays for page faults.
static void transfer(size_t length, size_t width) {
  static float* from;
  static float* into;
  static cl_mem buffer;
  static cl_mem image;
  if (from == NULL) {
    from = sample(length, 7);
    into = sample(length, 1);
  }
  const size_t origin[3] = {0, 0, 0};
  const size_t region[3] = {width, width > 0 ? length / 4 / width : 0, 1};
  if (width == 0 && buffer == NULL) buffer = upload(length, 1);
  if (width > 0 && image == NULL) {
    const cl_image_format format = {CL_RGBA, CL_FLOAT};
    const cl_image_desc shape = {.image_type = CL_MEM_OBJECT_IMAGE2D, .image_width = width, .image_height = region[1]};
    cl_int status = CL_SUCCESS;
    image = clCreateImage(context, CL_MEM_READ_WRITE, &format, &shape, NULL, &status);
    check(status);
  }
  for (size_t index = 0; index < length; index++) into[index] = 0;

  const double start = now();
  if (width == 0) {
    check(clEnqueueWriteBuffer(queue, buffer, CL_TRUE, 0, length * sizeof(float), from, 0, NULL, NULL));
    check(clEnqueueReadBuffer(queue, buffer, CL_TRUE, 0, length * sizeof(float), into, 0, NULL, NULL));
  } else {
    check(clEnqueueWriteImage(queue, image, CL_TRUE, origin, region, 0, 0, from, 0, NULL, NULL));
    check(clEnqueueReadImage(queue, image, CL_TRUE, origin, region, 0, 0, into, 0, NULL, NULL));
  }
  answer(now() - start, into, length);
}

static void allocate(size_t count, size_t length) {
  const cl_float16 zero = {{0}};
  cl_mem buffer = NULL;
  const double start = now();
  for (size_t run = 0; run < count; run++) {
    cl_int status = CL_SUCCESS;
    if (buffer != NULL) clReleaseMemObject(buffer);
    buffer = clCreateBuffer(context, CL_MEM_READ_WRITE, length * sizeof(float), NULL, &status);
    check(status);
    check(clEnqueueFillBuffer(queue, buffer, &zero, sizeof zero, 0, length * sizeof(float), 0, NULL, NULL));
  }
  check(clFinish(queue));
  answer_from(now() - start, buffer, length);
  clReleaseMemObject(buffer);
}

#ifdef WITH_CLBLAST
static void multiply(size_t m, size_t n, size_t k) {
  cl_mem a = upload(m * k, 7);
  cl_mem b = upload(k * n, 5);
  cl_mem c = upload(m * n, 1);
  const double start = now();
  check(CLBlastSgemm(CLBlastLayoutRowMajor, CLBlastTransposeNo, CLBlastTransposeNo, m, n, k, 1, a, 0, k, b, 0, n, 0, c,
                     0, n, &queue, NULL));
  check(clFinish(queue));
  answer_from(now() - start, c, m * n);
  clReleaseMemObject(a);
  clReleaseMemObject(b);
  clReleaseMemObject(c);
}
#endif

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  cl_device_id device = open_device(argv[1]);
  const char* source = argv[2];
  cl_int status = CL_SUCCESS;
  cl_program program = clCreateProgramWithSource(context, 1, &source, NULL, &status);
  check(clBuildProgram(program, 1, &device, "", NULL, NULL));
  saxpy = clCreateKernel(program, "saxpy", &status);
  check(status);

  Request request;
  while (read_request(&request)) {
    const size_t* numbers = request.numbers;
    if (strcmp(request.name, "launch") == 0) launch(numbers[0], numbers[1], numbers[2], 0);
    if (strcmp(request.name, "roundTrip") == 0) launch(numbers[0], numbers[1], numbers[2], 1);
    if (strcmp(request.name, "transfer") == 0) transfer(numbers[0], numbers[1]);
    if (strcmp(request.name, "allocate") == 0) allocate(numbers[0], numbers[1]);
#ifdef WITH_CLBLAST
    if (strcmp(request.name, "matmul") == 0) multiply(numbers[0], numbers[1], numbers[2]);
#endif
  }
  return 0;
}
