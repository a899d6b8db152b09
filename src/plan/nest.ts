// Pairs the classes of a newly compiled nest with the loaded ones.
import { Access, type ClassModel, has } from '../classfile/model';
import { readClass } from '../classfile/read-class';
import * as say from '../diagnostics/catalogue';
import type { Finding } from '../diagnostics/diagnostic';
import { type ClassState, classStateOf, withKey } from '../graft/class-state';
import type { ClosureHistory } from '../graft/closure-matching';
import { firstHistories, nameClosures, redescribed, type TakenNames } from '../graft/closure-naming';
import { membersUsedBy } from '../graft/instructions';
import { fileWithSpareField, withoutSpareField } from '../graft/spare-field';
import { withFoldedBodies, withReplacementNames } from '../hierarchy/planning';
import type { Replacements } from '../hierarchy/rewriting/replacement-classes';
import type { Inputs, LoadedProgram, Nest } from './inputs';
import type { NestClass } from './nest-class';
import { relocationIn, weavingIn } from './weaving';

export interface AlignedNest {
  topLevel: string;
  classes: NestClass[];
  histories: ClosureHistory[];
  /** Whether the compiled classes differ from those that the program was built from. */
  edited: boolean;
  findings: Finding[];
  /** Pairs the classes again, after `change` has applied the edit's renames to their previous versions. */
  withRenames(change: (classState: ClassState) => ClassState): AlignedNest;
}

const sameBytes = (a: Buffer[], b: Buffer[]): boolean =>
  a.length === b.length && a.every((x) => b.some((y) => x.equals(y)));
const isBuildOf = (compiled: Buffer | undefined, built: Buffer | undefined): boolean =>
  !!compiled && !!built && (built.equals(compiled) || built.equals(fileWithSpareField(compiled)));
const isInstrumented = (type: ClassModel): boolean => type.methods.some(({ name }) => name === '$jacocoInit');

/** Whether a class is free of numbered things, whose numbers another build may give to different ones. */
function standsAlone(type: ClassModel): boolean {
  const calls = type.methods.flatMap(membersUsedBy);
  return ![...type.innerClasses, ...type.methods, ...calls].some(({ name }) => /\$\d/.test(name));
}

let lastRead = new WeakMap<Buffer, ClassModel>();
let readCount = 0;
const MOST_KEPT = 100;

/** Caches decoded classes, with their fingerprints, from the planning of a draft for its save. */
function readOnce(bytes: Buffer): ClassModel {
  if (++readCount % MOST_KEPT === 0) lastRead = new WeakMap();
  const type = lastRead.get(bytes) ?? readClass(bytes);
  lastRead.set(bytes, type);
  return type;
}

async function loadedStates(topLevel: string, jvm: LoadedProgram): Promise<Map<string, ClassState>> {
  const nested = jvm.loadedNames(`${topLevel}$`).filter((name) => !name.slice(topLevel.length).includes('$$'));
  const classStates = new Map<string, ClassState>();
  for (const name of [topLevel, ...nested]) {
    const known = jvm.classState(name);
    const bytes = known ? undefined : await jvm.classFile(name);
    const classState = known ?? (bytes && classStateOf(readClass(bytes)));
    if (classState) classStates.set(name, classState);
  }
  return classStates;
}

/**
 * Takes up a nest that no reload has touched. The JVM may have it from another compiler, so its previous version is
 * taken to be our own compilation of the text that it was built from.
 */
async function adopt(
  nest: Nest,
  classStates: Map<string, ClassState>,
  taken: TakenNames,
  isPresent: (name: string) => boolean,
): Promise<{ histories: ClosureHistory[]; findings: Finding[] }> {
  const asBuilt = [...new Set([...classStates.keys(), ...nest.built.keys()])].flatMap((name) => {
    const [classState, built] = [classStates.get(name), nest.built.get(name)];
    if (classState && !(built && isInstrumented(classState.bodies))) return [withoutSpareField(classState.bodies)];
    return built ? [withoutSpareField(readClass(built))] : [];
  });
  const original = (await nest.original())?.map(readClass);
  const loaded = firstHistories(asBuilt);
  const { classes, histories } = original
    ? nameClosures(original, loaded, taken, true)
    : { classes: asBuilt, histories: loaded };
  const newest = nest.newest.map(readOnce);
  // A library may generate classes of its own under the nest's name.
  const bodies = newest.flatMap(({ name }) => classStates.get(name)?.bodies ?? []);
  const rewritten = [
    ...weavingIn([...nest.built.values()].map(readOnce), bodies, original, newest),
    ...relocationIn(bodies, newest, isPresent),
  ];
  const findings: Finding[] = [];
  for (const source of classes) {
    const classState = classStates.get(source.name);
    if (!classState) continue;
    classStates.set(source.name, { ...classState, source, comparable: original !== undefined });
    const own = [...source.methods, ...source.fields];
    const generated = [...classState.bodies.methods, ...classState.bodies.fields].find(
      (member) => !has(member, Access.Synthetic) && !member.name.startsWith('<') && !withKey(own, member),
    );
    if (generated) findings.push(say.generatedMembers(source.name, generated));
  }
  return { histories, findings: rewritten.length > 0 ? rewritten : findings };
}

export async function alignNest(topLevel: string, inputs: Inputs, replacements: Replacements): Promise<AlignedNest> {
  const { project, jvm } = inputs;
  const nest = await project.nest(topLevel);
  const classStates = await loadedStates(topLevel, jvm);
  const compiled = new Map(nest.newest.map((bytes) => [readOnce(bytes), bytes]));
  const taken: TakenNames = {
    className: (name) => classStates.size > 0 && (classStates.has(name) || nest.built.has(name)),
    methodName: (owner, name) => {
      const classState = classStates.get(owner);
      const types = classState ? [classState.bodies, ...classState.companions] : [];
      return types.some(({ methods }) => methods.some((method) => method.name === name));
    },
  };
  const known = jvm.classState(topLevel);
  // Any class that such a nest has loaded since its last plan came from a class file equal to our own.
  for (const [name, classState] of known?.comparable ? classStates : [])
    if (!jvm.classState(name) && !isInstrumented(classState.bodies))
      classStates.set(name, { ...classState, comparable: true });
  const history = known?.comparable
    ? { histories: known.histories, findings: [] }
    : classStates.size > 0
      ? await adopt(nest, classStates, taken, (name) => jvm.isLoaded(name) || !!project.classFile(name))
      : undefined;
  const newest = [...compiled.values()];
  const unbuilt = !sameBytes(newest, [...nest.built.values()]);
  const edited =
    known?.comparable === true ||
    !sameBytes(newest, (await nest.original()) ?? (classStates.size > 0 || unbuilt ? [] : newest));
  const findings =
    history?.findings ??
    weavingIn([...nest.built.values()].map(readOnce), [], (await nest.original())?.map(readOnce), [...compiled.keys()]);
  const align = (previous: Map<string, ClassState>, histories: ClosureHistory[]): AlignedNest => {
    const named = nameClosures([...compiled.keys()], histories, taken);
    const entries = named.classes.map((source, at) => ({
      source,
      before: previous.get(source.name),
      onDisk: source.name !== topLevel && standsAlone(source) && isBuildOf(newest[at], nest.built.get(source.name)),
    }));
    const classes = withReplacementNames(withFoldedBodies(entries, project), previous, replacements, project);
    return {
      topLevel,
      histories: named.histories,
      edited: edited || classes.some(({ source, written }) => written && written.after !== source),
      findings: [...findings, ...(history ? named.findings : [])],
      classes,
      withRenames(change) {
        const changed = new Map([...previous].map(([name, classState]) => [name, change(classState)]));
        if ([...changed].every(([name, classState]) => classState === previous.get(name))) return this;
        const sources = (all: Map<string, ClassState>): ClassModel[] => [...all.values()].map(({ source }) => source);
        return align(changed, redescribed(histories, sources(previous), sources(changed)));
      },
    };
  };
  return align(classStates, history?.histories ?? []);
}
