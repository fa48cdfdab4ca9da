#include <cstring>

#include "exports.h"
#include "memory_objects.h"

namespace clkit {
namespace {

size_t channelCount(cl_uint order) {
  switch (order) {
    case CL_R:
    case CL_Rx:
    case CL_A:
    case CL_INTENSITY:
    case CL_LUMINANCE:
    case CL_DEPTH:
      return 1;
    case CL_RG:
    case CL_RA:
    case CL_RGx:
      return 2;
    case CL_RGB:
    case CL_RGBx:
    case CL_sRGB:
    case CL_sRGBx:
      return 3;
    case CL_RGBA:
    case CL_BGRA:
    case CL_ARGB:
    case CL_ABGR:
    case CL_sRGBA:
    case CL_sBGRA:
      return 4;
    default:
      throw Failure{CL_INVALID_IMAGE_FORMAT_DESCRIPTOR};
  }
}

size_t pixelSize(const cl_image_format& format) {
  const size_t channels = channelCount(format.image_channel_order);
  switch (format.image_channel_data_type) {
    case CL_SNORM_INT8:
    case CL_UNORM_INT8:
    case CL_SIGNED_INT8:
    case CL_UNSIGNED_INT8:
      return channels;
    case CL_SNORM_INT16:
    case CL_UNORM_INT16:
    case CL_SIGNED_INT16:
    case CL_UNSIGNED_INT16:
    case CL_HALF_FLOAT:
      return channels * 2;
    case CL_SIGNED_INT32:
    case CL_UNSIGNED_INT32:
    case CL_FLOAT:
      return channels * 4;
    case CL_UNORM_SHORT_565:
    case CL_UNORM_SHORT_555:
      return 2;
    case CL_UNORM_INT_101010:
    case CL_UNORM_INT_101010_2:
      return 4;
    default:
      throw Failure{CL_INVALID_IMAGE_FORMAT_DESCRIPTOR};
  }
}

size_t axisCount(cl_uint type) {
  switch (type) {
    case CL_MEM_OBJECT_IMAGE1D:
    case CL_MEM_OBJECT_IMAGE1D_BUFFER:
      return 1;
    case CL_MEM_OBJECT_IMAGE1D_ARRAY:
    case CL_MEM_OBJECT_IMAGE2D:
      return 2;
    case CL_MEM_OBJECT_IMAGE2D_ARRAY:
    case CL_MEM_OBJECT_IMAGE3D:
      return 3;
    default:
      throw Failure{CL_INVALID_VALUE};
  }
}

// The pitches of pixels in host memory, as the driver wants them. JavaScript counts a 1D array's layers as rows.
struct Pitches {
  Pitches(Call& call, const Image& image, const Triple& region) : row(call.size()), slice(call.size()) {
    spanned = spannedBytes({checkedMultiply(region[0], image.pixelSize), region[1], region[2]}, row, slice);
    whole = checkedMultiply(slice, region[2]);
    if (axisCount(image.type) < 3) {
      whole = row * region[1];
      slice = image.type == CL_MEM_OBJECT_IMAGE1D_ARRAY ? row : 0;
    }
  }

  size_t row;
  size_t slice;
  // The bytes up to the last pixel, and those including the padding after it.
  size_t spanned = 0;
  size_t whole = 0;
};

Triple readOrigin(Call& call, const Image& image, const Triple& region) {
  const Triple origin = call.triple();
  for (size_t axis = 0; axis < 3; ++axis) requireRange(origin[axis], region[axis], image.extent[axis]);
  return origin;
}

size_t denseBytes(const Image& image, const Triple& region) {
  return checkedMultiply(checkedMultiply(checkedMultiply(region[0], region[1]), region[2]), image.pixelSize);
}

cl_image_desc describe(const Image& image) {
  const Triple& extent = image.extent;
  const size_t axes = axisCount(image.type);
  for (size_t axis = 0; axis < 3; ++axis)
    require(axis < axes ? extent[axis] > 0 : extent[axis] == 1, CL_INVALID_IMAGE_SIZE);

  cl_image_desc description{};
  description.image_type = image.type;
  description.image_width = extent[0];
  description.image_height = image.type == CL_MEM_OBJECT_IMAGE1D_ARRAY ? 1 : extent[1];
  description.image_depth = image.type == CL_MEM_OBJECT_IMAGE3D ? extent[2] : 1;
  const bool isArray = image.type == CL_MEM_OBJECT_IMAGE1D_ARRAY || image.type == CL_MEM_OBJECT_IMAGE2D_ARRAY;
  description.image_array_size = isArray ? extent[axes - 1] : 1;
  return description;
}

Napi::Value createImage(Call& call) {
  const auto context = call.object<Context>();
  context->requireOnSomeDevice(Capability::kImages);
  const cl_ulong flags = call.uint();
  const cl_image_format format{call.uint(), call.uint()};
  auto image = std::make_shared<Image>(context);
  image->pixelSize = pixelSize(format);
  image->type = call.uint();
  image->extent = call.triple();
  image->size = denseBytes(*image, image->extent);
  cl_image_desc description = describe(*image);
  const Pitches pitches(call, *image, image->extent);

  if (!call.absent()) image->parent = call.object<Buffer>();
  require((image->parent != nullptr) == (image->type == CL_MEM_OBJECT_IMAGE1D_BUFFER));
  if (image->parent != nullptr) {
    require(image->parent->context == context, CL_INVALID_CONTEXT);
    require(image->size <= image->parent->size, CL_INVALID_IMAGE_SIZE);
    image->heldByCommands = image->parent->heldByCommands;
    description.buffer = image->parent->raw.get();
  }
  const HostBytes host = readInitialData(call, flags, pitches.whole);
  if (host.data != nullptr) {
    require(image->parent == nullptr, CL_INVALID_HOST_PTR);
    description.image_row_pitch = pitches.row;
    description.image_slice_pitch = pitches.slice;
  }

  image->raw.reset(api().clCreateImage.create(context->raw.get(), flags, &format, &description, host.data));
  holdIfUsedInPlace(*image, flags, host);
  // Every later length check stands on this.
  require(api().clGetImageInfo.value<size_t>(image->raw.get(), CL_IMAGE_ELEMENT_SIZE) == image->pixelSize,
          CL_INVALID_IMAGE_FORMAT_DESCRIPTOR);
  if (image->parent == nullptr && !image->heldByCommands) image->reported.emplace(call.environment, image->size);
  return call.newOperandChild(std::move(image));
}

Napi::Value getImageFormats(Call& call) {
  const auto context = call.object<Context>();
  const cl_ulong flags = call.uint();
  const cl_uint type = call.uint();
  axisCount(type);
  cl_uint count = 0;
  api().clGetSupportedImageFormats.check(context->raw.get(), flags, type, 0U, nullptr, &count);
  std::vector<cl_image_format> formats(count);
  if (count > 0)
    api().clGetSupportedImageFormats.check(context->raw.get(), flags, type, count, formats.data(), nullptr);
  return call.arrayBuffer(formats.data(), formats.size() * sizeof(cl_image_format));
}

template <auto function>
Napi::Value transferImage(Call& call) {
  Command command(call);
  const auto image = command.operand<Image>();
  const Triple region = call.triple();
  const Triple origin = readOrigin(call, *image, region);
  const Pitches pitches(call, *image, region);
  const HostBytes host = command.hostMemory();
  require(pitches.spanned <= host.size);
  return command.enqueue(api().*function, image->raw.get(), 0U, origin.data(), region.data(), pitches.row,
                         pitches.slice, host.data);
}

Napi::Value fillImage(Call& call) {
  Command command(call);
  const auto image = command.operand<Image>();
  const Triple region = call.triple();
  const Triple origin = readOrigin(call, *image, region);
  const HostBytes given = call.bytes();
  // Drivers load the colour as one vector.
  alignas(16) std::array<std::uint8_t, 16> color{};
  require(given.size == color.size());
  std::memcpy(color.data(), given.data, color.size());
  return command.enqueue(api().clEnqueueFillImage, image->raw.get(), color.data(), origin.data(), region.data());
}

Napi::Value copyImage(Call& call) {
  Command command(call);
  const auto source = command.operand<Image>();
  const auto target = command.operand<Image>();
  require(source->pixelSize == target->pixelSize);
  const Triple region = call.triple();
  const Triple from = readOrigin(call, *source, region);
  const Triple to = readOrigin(call, *target, region);
  return command.enqueue(api().clEnqueueCopyImage, source->raw.get(), target->raw.get(), from.data(), to.data(),
                         region.data());
}

template <bool toBuffer>
Napi::Value copyWithBuffer(Call& call) {
  Command command(call);
  const auto image = command.operand<Image>();
  const auto buffer = command.operand<Buffer>();
  const Triple region = call.triple();
  const Triple origin = readOrigin(call, *image, region);
  const size_t offset = call.size();
  requireRange(offset, denseBytes(*image, region), buffer->size);
  if constexpr (toBuffer) {
    return command.enqueue(api().clEnqueueCopyImageToBuffer, image->raw.get(), buffer->raw.get(), origin.data(),
                           region.data(), offset);
  } else {
    return command.enqueue(api().clEnqueueCopyBufferToImage, buffer->raw.get(), image->raw.get(), offset, origin.data(),
                           region.data());
  }
}

Napi::Value mapImage(Call& call) {
  Command command(call);
  const auto image = command.operand<Image>();
  const cl_ulong flags = call.uint();
  const Triple region = call.triple();
  const Triple origin = readOrigin(call, *image, region);
  size_t row = 0;
  size_t slice = 0;
  void* data = command.submitMap(api().clEnqueueMapImage, image->raw.get(), 0U, flags, origin.data(), region.data(),
                                 &row, &slice);
  const size_t width = region[0] * image->pixelSize;
  if (image->type == CL_MEM_OBJECT_IMAGE1D_ARRAY && slice != 0) row = slice;
  if (row == 0) row = width;
  if (axisCount(image->type) < 3) slice = row * region[1];
  const size_t size = spannedBytes({width, region[1], region[2]}, row, slice);
  return describeMapping(call, command, image, data, size, row, slice);
}

}  // namespace

void exportImage(Exports& exports) {
  exports.add<createImage>("createImage");
  exports.add<getImageFormats>("getImageFormats");
  exports.add<transferImage<&Api::clEnqueueReadImage>>("readImage");
  exports.add<transferImage<&Api::clEnqueueWriteImage>>("writeImage");
  exports.add<fillImage>("fillImage");
  exports.add<copyImage>("copyImage");
  exports.add<copyWithBuffer<true>>("copyImageToBuffer");
  exports.add<copyWithBuffer<false>>("copyBufferToImage");
  exports.add<mapImage>("mapImage");
  exports.add<objectInfo<Image, &Api::clGetImageInfo>>("imageInfo");
}

}  // namespace clkit
