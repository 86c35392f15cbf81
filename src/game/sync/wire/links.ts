/** Finds the `entity` fields inside a type, however deep. Cold path. */
import { type FieldType, i32 } from '../../../core/memory/fields.ts';
import { WORD_BYTES } from '../../../core/memory/layout.ts';
import { ListType } from '../../../core/memory/list.ts';
import { MapType } from '../../../core/memory/map.ts';
import { Struct } from '../../../core/memory/struct.ts';
import { holdsEntities } from '../../ecs/component.ts';

/** Their byte offsets from the start of a field of this type. */
export function linksIn(type: FieldType): number[] {
  if (type instanceof Struct)
    return type.layout.fields.flatMap((field) => linksIn(field.type).map((at) => field.byteOffset + at));
  if (type instanceof ListType) return repeat(type.element, type.capacity, WORD_BYTES);
  if (type instanceof MapType) return repeat(type.value, type.capacity, type.plan.values * i32.byteLength);
  return holdsEntities(type)
    ? Array.from({ length: type.byteLength / i32.byteLength }, (_, at) => at * i32.byteLength)
    : [];
}

function repeat(element: FieldType, count: number, start: number): number[] {
  const inOne = linksIn(element);
  return Array.from({ length: count }, (_, index) =>
    inOne.map((at) => start + index * element.byteLength + at),
  ).flat();
}
