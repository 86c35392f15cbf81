/** The core: slab memory, worlds, handlers, the scheduler and reactors. It imports nothing from outside. */
export {
  type ContextHandler,
  type ContextHandlerDefinition,
  defineContextHandler,
  type HandlerTemplate,
} from './dispatch/context-handler.ts';
export type { SystemDescription } from './dispatch/diagrams.ts';
export { defineHandler, type Handler, type HandlerDefinition } from './dispatch/handler.ts';
export { definePipeline, type Pipeline } from './dispatch/pipeline.ts';
export { SystemScheduler } from './dispatch/scheduler.ts';
export { SchedulerInstaller, type SystemEdges } from './dispatch/scheduler-installer.ts';
export { defineSystem, defineSystemSet, type System, type SystemSet } from './dispatch/system.ts';
export { DispatchError, InputError, LimitError, SlabrtError, UsageError } from './errors.ts';
export * from './memory/index.ts';
export { ReactorNotify } from './reactors/notify.ts';
export { PipelineReactor } from './reactors/pipeline-reactor.ts';
export {
  type DataSource,
  defineReactor,
  type Reactor,
  type ReactorDefinition,
  type Token,
} from './reactors/reactor.ts';
export type { ReactorRegistration } from './reactors/registration.ts';
export { DeferredRemovals } from './reactors/removals.ts';
export { SourceRegistry } from './reactors/source-registry.ts';
export { Clock, type ClockMode } from './time/clock.ts';
export { TimeDriver } from './time/driver.ts';
export { FixedStep, type StepEvent } from './time/fixed-step.ts';
export {
  FixedStepInstaller,
  type FixedStepOptions,
  TimeInstaller,
  type TimeOptions,
  TimerInstaller,
  type TimerOptions,
} from './time/installers.ts';
export { type Timer, type TimerEvent, Timers } from './time/timers.ts';
export type { WorldOptions } from './world/base-builder.ts';
export type { BaseWorld } from './world/base-world.ts';
export type { ResourceDescription } from './world/description.ts';
export {
  defineObject,
  defineResource,
  type MutableResource,
  type ObjectResource,
  type ReadonlyResource,
  type ResourceId,
  type ResourceKey,
  type ResourceOptions,
  type SlabResource,
} from './world/keys.ts';
export { local, optional, type Param, read, write } from './world/params.ts';
export { type DispatchMode, Registry } from './world/registry.ts';
export { type Saveable, transient } from './world/saving.ts';
export { Sequence } from './world/sequence.ts';
export { Shutdown, ShutdownHandle } from './world/shutdown.ts';
export { type Installer, type Plugin, World, WorldBuilder } from './world/world.ts';
