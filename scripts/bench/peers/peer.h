// What the peers in C share. Each reads one request a line ("launch 5000 64 8") and answers "milliseconds checksum".
#pragma once
#define CL_TARGET_OPENCL_VERSION 120
#include <CL/cl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static cl_context context;
static cl_command_queue queue;

static void check(cl_int status) {
  if (status == CL_SUCCESS) return;
  fprintf(stderr, "OpenCL status %d\n", status);
  exit(1);
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec * 1e3 + (double)time.tv_nsec / 1e6;
}

// These two match sample() and checksum() in ../data.ts.
static float* sample(size_t length, int period) {
  float* data = malloc(length * sizeof(float));
  for (size_t index = 0; index < length; index++) data[index] = (float)((int)(index % period) - 2);
  return data;
}

static void answer(double milliseconds, const float* data, size_t length) {
  double sum = 0;
  for (size_t index = 0; index < length; index++) sum += data[index] * (double)(index % 13 + 1);
  printf("%.6f %.17g\n", milliseconds, sum);
  fflush(stdout);
}

static cl_mem upload(size_t length, int period) {
  cl_int status = CL_SUCCESS;
  float* data = sample(length, period);
  cl_mem buffer = clCreateBuffer(context, CL_MEM_COPY_HOST_PTR, length * sizeof(float), data, &status);
  check(status);
  free(data);
  return buffer;
}

static void answer_from(double milliseconds, cl_mem buffer, size_t length) {
  float* data = sample(length, 1);
  check(clEnqueueReadBuffer(queue, buffer, CL_TRUE, 0, length * sizeof(float), data, 0, NULL, NULL));
  answer(milliseconds, data, length);
  free(data);
}

static cl_device_id find_device(const char* wanted) {
  cl_platform_id platforms[16];
  cl_uint platform_count = 0;
  check(clGetPlatformIDs(16, platforms, &platform_count));
  for (cl_uint platform = 0; platform < platform_count && platform < 16; platform++) {
    cl_device_id devices[16];
    cl_uint count = 0;
    if (clGetDeviceIDs(platforms[platform], CL_DEVICE_TYPE_ALL, 16, devices, &count) != CL_SUCCESS) continue;
    for (cl_uint index = 0; index < count && index < 16; index++) {
      char name[256] = "";
      check(clGetDeviceInfo(devices[index], CL_DEVICE_NAME, sizeof name, name, NULL));
      if (strstr(name, wanted) != NULL) return devices[index];
    }
  }
  check(CL_DEVICE_NOT_FOUND);
  return NULL;
}

static cl_device_id open_device(const char* wanted) {
  cl_device_id device = find_device(wanted);
  cl_int status = CL_SUCCESS;
  context = clCreateContext(NULL, 1, &device, NULL, NULL, &status);
  check(status);
  queue = clCreateCommandQueue(context, device, 0, &status);
  check(status);
  return device;
}

typedef struct {
  char name[256];
  size_t numbers[3];
} Request;

static int read_request(Request* request) {
  if (fgets(request->name, sizeof request->name, stdin) == NULL) return 0;
  char* rest = request->name + strcspn(request->name, " ");
  if (*rest != '\0') *rest++ = '\0';
  for (int index = 0; index < 3; index++) request->numbers[index] = strtoull(rest, &rest, 10);
  return 1;
}
