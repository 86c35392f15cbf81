/** `slabrt/map`: a map as a field. It has an import path of its own to keep `slabrt` small. */
export { type MapType, map, type ReadonlySlabMap, type SlabMap } from './memory/map.ts';
