#include "exports.h"

namespace clkit {
namespace {

Napi::Value createSampler(Call& call) {
  const auto context = call.object<Context>();
  context->requireOnSomeDevice(Capability::kImages);
  const cl_uint normalized = call.flag() ? 1 : 0;
  const cl_uint addressing = call.uint();
  const cl_uint filter = call.uint();
  auto sampler = std::make_shared<Sampler>(context);
  sampler->raw.reset(api().clCreateSampler.create(context->raw.get(), normalized, addressing, filter));
  return call.newChild(std::move(sampler));
}

}  // namespace

void exportSampler(Exports& exports) {
  exports.add<createSampler>("createSampler");
  exports.add<objectInfo<Sampler, &Api::clGetSamplerInfo>>("samplerInfo");
}

}  // namespace clkit
