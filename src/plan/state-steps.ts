// Plans what happens to the state of one loaded class: its objects, its statics and its enum constants.
import { Access, type Code, type Field, has, isStatic, type Method } from '../classfile/model';
import type { Statement } from '../classfile/statements';
import * as say from '../diagnostics/catalogue';
import type { Finding } from '../diagnostics/diagnostic';
import { keyOf, storageOf, withKey } from '../graft/class-state';
import { returnOf, simpleCode } from '../graft/emit';
import type { Layout } from '../graft/layout';
import type { Linker } from '../graft/link';
import type { Program } from '../graft/program';
import { linked } from '../graft/runtime-calls';
import { graftEnum, type Renumbering } from '../graft/state/enums';
import { graftInstanceFields } from '../graft/state/instance-fields';
import { compareStatics } from '../graft/state/static-edit';
import { deferredOf, sliceStatics } from '../graft/state/static-slice';
import { takeMovedStatics } from '../graft/state/statics';
import { isEmulatedClass } from '../hierarchy/rewriting/inserted-classes';
import type { ChangedInitializers } from './changed-initializers';
import type { LoadStatus } from './inputs';
import type { Plan, Step } from './plan';
import { nothingKept, type StaticDecider } from './statics/decision';

export interface StateChanges {
  layout: Layout;
  /** The unlinked code that `initialize` runs, to order it among other classes' by what it reads. */
  code?: Code;
  initialize: Step[];
  afterwards: Step[];
  releases: Step[];
  caughtUp: string[];
  expendable: Plan['expendable'];
  assigned: Field[];
  /** Added instance fields whose value may depend on how an object was made. */
  addedFields: Field[];
  untouched: Statement[];
  waiting: Statement[];
  renumbering?: Renumbering;
  constants: Plan['constants'];
  /** The loaded static initializer will do the work, provided that it has not run by then. */
  reliesOnInitializer: boolean;
  findings: Finding[];
}

const SLICE: Method = { access: Access.Static | Access.Synthetic, name: 'static$init', descriptor: '()V' };

function changedConstants({ before, classState, newStorage }: Layout): Plan['constants'] {
  return classState.source.fields.flatMap((field) => {
    const { descriptor, constant: value } = field;
    const same = JSON.stringify(withKey(before.source.fields, field)?.constant) === JSON.stringify(value);
    if (!value || !isStatic(field) || same || newStorage.has(keyOf(field))) return [];
    return [{ ...storageOf(classState, field), descriptor, value }];
  });
}

function running(linker: Linker, code: Code): Step & { kind: 'run' } {
  const home = linker.install(SLICE, code);
  return { kind: 'run', type: home.companion, name: home.name };
}

/** For a class whose own initializer is still to run. */
function planMovedStatics(layout: Layout, linker: Linker): Step[] {
  const code = takeMovedStatics(layout);
  return code ? [running(linker, code)] : [];
}

/** For a class that is about to be defined. An emulated one has objects already, and nothing to initialize it. */
export function planFirstState(
  program: Program,
  layout: Layout,
  linker: Linker,
): { steps: Step[]; findings: Finding[] } {
  const { name, bodies } = layout.classState;
  const { findings } = graftInstanceFields(program, layout, linker);
  const steps = planMovedStatics(layout, linker);
  if (!isEmulatedClass(layout.classState)) return { steps, findings: [] };
  const start = linked('startStatic', { owner: name, name: '', descriptor: '()V' }, { takes: [], gives: 'V' });
  if (steps.length === 0 && bodies.methods.length > 0)
    steps.push(running(linker, simpleCode(name, SLICE, [start, returnOf('V')])));
  return { steps, findings };
}

export async function planState(
  program: Program,
  layout: Layout,
  linker: Linker,
  state: LoadStatus,
  decider: StaticDecider,
  initializers: ChangedInitializers,
): Promise<StateChanges> {
  const { classState } = layout;
  const instances = graftInstanceFields(program, layout, linker);
  const isEnum = has(classState.source, Access.Enum) && classState.source.superName === 'java/lang/Enum';
  const constants = isEnum && state === 'initialized' ? graftEnum(layout, instances) : undefined;
  const edit = compareStatics(program, layout, constants?.enumRules);
  const decision = state === 'initialized' ? await decider.decide(edit) : nothingKept();
  const statics = sliceStatics(edit, decision.waiting, decision.keptParts);
  classState.deferred = deferredOf(edit, decision.waiting);
  const hasInitializer = classState.bodies.methods.some(({ name }) => name === '<clinit>');
  const reliesOnInitializer = state === 'loaded' && hasInitializer;
  const changes: StateChanges = {
    layout,
    initialize: [],
    afterwards: [],
    releases: [],
    caughtUp: [],
    expendable: decision.expendable,
    assigned: [],
    addedFields: isEnum || isEmulatedClass(classState) ? [] : instances.added,
    untouched: [],
    waiting: [],
    renumbering: constants?.renumbering,
    constants: changedConstants(layout),
    reliesOnInitializer: reliesOnInitializer && (statics.code !== undefined || instances.findings.length > 0),
    findings:
      state === 'failed' ? [say.initializationFailed(classState.name)] : (constants?.findings ?? instances.findings),
  };
  for (const { field, method } of instances.refills) {
    const { companion, name } = layout.homeOf(method);
    const below = isEmulatedClass(classState) ? program.subtypes(classState.name) : [];
    const instancesOf = classState.name;
    changes.afterwards.push({ kind: 'runOnEach', type: companion, name, instancesOf, below, field: field.name });
  }
  if (state === 'initialized' && !isEnum && !isEmulatedClass(classState)) {
    for (const { field, initializer } of instances.rewritten) await initializers.plan(field, initializer);
    changes.afterwards.push(...initializers.steps);
    changes.findings = [...changes.findings, ...initializers.findings];
  }
  if (reliesOnInitializer) changes.initialize.push(...planMovedStatics(layout, linker));
  if (reliesOnInitializer || state === 'failed') return changes;

  const { code, assigned, restored, untouched, waiting } = statics;
  const findings = [...changes.findings, ...statics.findings, ...decision.findings];
  Object.assign(changes, { code, assigned, untouched, waiting, findings });
  if (!code) return changes;
  const { caughtUp, code: resumable, lasting, writes, calls } = decider.resumable(edit, statics.parts);
  changes.caughtUp = caughtUp;
  const placed = (field: Field): { type: string; name: string; descriptor: string } => {
    const { owner, name } = storageOf(classState, field);
    return { type: owner, name, descriptor: field.descriptor };
  };
  for (const field of layout.before.source.fields.filter((field) => field.formerly && has(field, Access.Enum)))
    changes.initialize.push({ kind: 'rename', ...placed(field), to: field.name });
  changes.initialize.push(
    ...[...assigned, ...restored].map((field): Step => ({ kind: 'save', ...placed(field) })),
    { ...running(linker, resumable), lasting, writes, calls },
    ...restored.map((field): Step => ({ kind: 'restore', ...placed(field) })),
  );
  for (const { place, inputs } of decision.released) {
    const { owner: type, name, descriptor } = place;
    changes.releases.push({ kind: 'release', type, name, descriptor, shared: inputs.map((input) => input.place) });
  }
  return changes;
}

/** Puts a class after those whose statics its initializer reads, directly or through the methods that it calls. */
export function inReadingOrder(program: Program, all: StateChanges[]): StateChanges[] {
  const ordered = new Set<StateChanges>();
  const visited = new Set<Code>();
  const follow = (code: Code | undefined): void => {
    if (!code || visited.has(code)) return;
    visited.add(code);
    for (const instruction of code.instructions) {
      if (instruction.kind !== 'member') continue;
      const { owner, name } = instruction.ref;
      const other = all.find(({ layout }) => layout.classState.name === owner);
      if (other) place(other);
      for (const method of program.source(owner)?.methods ?? []) if (method.name === name) follow(method.code);
    }
  };
  const place = (changes: StateChanges): void => {
    if (changes.code && visited.has(changes.code)) return;
    follow(changes.code);
    ordered.add(changes);
  };
  all.forEach(place);
  return [...ordered];
}
