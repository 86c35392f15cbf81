/** A fingerprint of a world's state. Cold path. */
import { createHash } from 'node:crypto';
import type { World } from '../../core/world/world.ts';
import { Capture } from '../snapshot/capture.ts';
import { fieldsOfView } from '../snapshot/fields.ts';
import { Inventory } from '../snapshot/inventory.ts';
import { put } from '../snapshot/values/format.ts';
import { ValueWriter } from '../snapshot/values/writer.ts';

/**
 * The SHA-256, in hex, of all that a snapshot would hold. It does not depend on the dispatch mode, on capacities,
 * on the order of resources and fields, or on restarts. Throws as `save` does if any state would be left out.
 */
export function stateDigest(world: World): string {
  const inventory = Inventory.ofIdle(world, 'take a digest');
  const words = new Float64Array(inventory.slab);
  const slab = { sequence: world.currentSequence, resources: {}, stamps: {} };
  for (const [name, view] of inventory.views) put(slab.resources, name, fieldsOfView(view));
  for (const [name, byteOffset] of Object.entries(inventory.manifest.stamps)) {
    put(slab.stamps, name, words[byteOffset / words.BYTES_PER_ELEMENT]);
  }
  return createHash('sha256')
    .update(new Capture(inventory, undefined).encode(new ValueWriter(), slab))
    .digest('hex');
}
