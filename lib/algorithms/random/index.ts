export {
  type NormalOptions,
  randomNormal,
  randomNormalSync,
  randomUniform,
  randomUniformSync,
  type RandomOptions,
  type UniformOptions,
} from './fill';
export { Random } from './helpers';
