// The edits that no graft can make right.
import { inheritedMethod, selectedMethod, superclasses } from '../analysis/resolution';
import { isProxy, type LibraryFacts, type ProxyKind } from '../classfile/library-facts';
import { annotationText, hasDefault } from '../classfile/annotations';
import {
  Access,
  type ClassHeader,
  type ClassModel,
  type Constant,
  firstLine,
  has,
  type Instruction,
  isConstructor,
  isVirtual,
  type Member,
  type Method,
  supertypeNames,
} from '../classfile/model';
import { classOf, OBJECT, returnType, typeOf } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import { withLines } from '../classfile/statements';
import * as say from '../diagnostics/catalogue';
import { type Finding } from '../diagnostics/diagnostic';
import { installable } from '../graft/assemble';
import type { Program } from '../graft/hierarchy';
import type { Layout } from '../graft/layout';
import { type ClassState, keyOf, loadedField, withKey } from '../graft/class-state';
import { METHOD_HANDLE } from '../graft/runtime-calls';
import { realClassOf, isEmulatedClass } from '../hierarchy/rewriting/inserted-classes';
import { isLambdaSite } from '../hierarchy/rewriting/lambdas';
import { canOpen, needsPermittedStub } from '../hierarchy/rewriting/final-and-sealed';
import { inaccessibleFrom } from '../hierarchy/rewriting/made-public';
import type { CompiledProject, LoadedProgram } from './inputs';

function kindOf(type: ClassModel): string {
  if (has(type, Access.Annotation)) return 'an annotation';
  if (has(type, Access.Interface)) return 'an interface';
  if (has(type, Access.Enum)) return 'an enum';
  return type.components ? 'a record' : 'a class';
}

/** No framework would create such a class, so `abstract` makes a difference only where code does. */
function holdsOnlyStatics(type: ClassModel): boolean {
  const isIdle = (member: Member): boolean =>
    has(member, Access.Static) || (member.name === '<init>' && !has(member, Access.Public));
  return (
    type.superName === OBJECT &&
    type.interfaces.length === 0 &&
    annotationText(type, type.attributes) === '' &&
    [...type.fields, ...type.methods].every(isIdle)
  );
}

/** What is wrong with putting `source` in the place of a loaded class, judged by their headers and members. */
export function shapeRefusals(program: Program, before: ClassState, source: ClassModel, anchor: string): Finding[] {
  const { name, superName = OBJECT } = source;
  const loaded = isEmulatedClass(before) ? before.source : before.bodies;
  if (kindOf(loaded) !== kindOf(source)) return [say.kindChanged(name, kindOf(loaded), kindOf(source))];
  const found: Finding[] = [];
  if (
    !isEmulatedClass(before) &&
    has(loaded, Access.Abstract) &&
    !has(source, Access.Abstract) &&
    !holdsOnlyStatics(source)
  )
    found.push(say.kindChanged(name, 'abstract', 'concrete'));
  if (realClassOf(program, superName) !== anchor) {
    const line = superclasses(program.source, superName).map((header) => header.name);
    const between = line.slice(0, Math.max(0, [...line, OBJECT].indexOf(anchor)));
    const real = between.filter((superclass) => realClassOf(program, superclass) === superclass);
    found.push({ ...say.superclassChanged(name, superName), between: real.length > 0 ? real : undefined });
  }
  if (source.interfaces.includes('groovy/lang/GroovyObject') || source.superName?.startsWith('groovy/')) {
    const members = [...source.fields, ...source.methods].filter(
      (member) => !has(member, Access.Synthetic) && member.name !== '<clinit>',
    );
    found.push(
      ...members
        .filter((member) => !withKey([...loaded.fields, ...loaded.methods], member))
        .map((member) => say.dynamicallyCalled(name, member)),
    );
  }
  for (const method of source.methods) {
    const old = withKey(loaded.methods, method);
    if (has(method, Access.Native) && !(old && has(old, Access.Native))) found.push(say.nativeChanged(name, method));
    if (!old && method.name === 'finalize' && method.descriptor === '()V')
      found.push(say.overridesNative(name, method, OBJECT));
  }
  return found;
}

/** The JVM may run code of its own in place of such a method's, and would pass a guard by. */
export function isIntrinsic(type: ClassModel, method: Member): boolean {
  const isMarked = /IntrinsicCandidate;/.test(annotationText(type, withKey(type.methods, method)?.attributes));
  return isMarked || (type.name === 'java/lang/ref/Reference' && method.name === 'get');
}

/**
 * An element may be added, unless `isCached` says that a library keeps its own list of them. Without a default, it would
 * be missing from the annotations that the program holds.
 */
export function annotationTypeRefusals(previous: ClassModel, source: ClassModel, isCached: boolean): Finding[] {
  if (!has(source, Access.Annotation) || !has(previous, Access.Annotation)) return [];
  const changed = source.methods.filter((element) => {
    const old = withKey(previous.methods, element);
    if (!old) return !element.code && (isCached || !hasDefault(source, element.attributes));
    return !element.code && annotationText(previous, old.attributes) !== annotationText(source, element.attributes);
  });
  const isSame = annotationText(previous, previous.attributes) === annotationText(source, source.attributes);
  return [...changed, ...(isSame ? [] : [undefined])].map((element) => ({
    ...say.annotationTypeChanged(source.name, element),
    onlyIf:
      element && !isCached && !withKey(previous.methods, element)
        ? { kind: 'instances', type: source.name }
        : undefined,
  }));
}

/** A class that is about to be defined needs supertypes that admit it, as they were loaded. */
export function supertypeRefusals(program: Program, source: ClassModel): Finding[] {
  const line = firstLine(source.methods.find(isConstructor)?.code?.instructions);
  const isEmulated = realClassOf(program, source.name) !== source.name;
  return [isEmulated ? OBJECT : realClassOf(program, source.superName ?? OBJECT), ...source.interfaces].flatMap(
    (name) => {
      const parent = program.classState(name)?.bodies;
      const where = source.enclosing ? line : undefined;
      if (parent && has(parent, Access.Final))
        return [say.closedSupertype(source.name, name, 'final', where, canOpen(parent))];
      const isAdmitted =
        !parent?.permitted || parent.permitted.includes(source.name) || needsPermittedStub(source.name, parent);
      return isAdmitted || has(parent, Access.Interface)
        ? []
        : [say.closedSupertype(source.name, name, 'sealed', where, canOpen(parent))];
    },
  );
}

function typesIn(value: Constant): string {
  if (value.kind === 'class') return typeOf(value.name);
  if (value.kind === 'handle') return typeOf(value.ref.owner) + value.ref.descriptor;
  if (value.kind === 'dynamic') return value.site.descriptor + value.site.bootstrap.args.map(typesIn).join('');
  return value.kind === 'methodType' ? value.descriptor : '';
}

/** The types to which the JVM checks the instruction's access. */
function typesChecked(instruction: Instruction): string {
  if (instruction.kind === 'member')
    return instruction.ref.owner === METHOD_HANDLE ? instruction.ref.descriptor : typeOf(instruction.ref.owner);
  if (instruction.kind === 'type') return typeOf(instruction.name);
  return instruction.kind === 'dynamic'
    ? typesIn(instruction)
    : instruction.kind === 'constant'
      ? typesIn(instruction.value)
      : '';
}

/** The uses of a class that became public which are left once a class has been linked. */
export function reachRefusals(program: Program, classState: ClassState): Finding[] {
  const hidden = inaccessibleFrom(program, classState.name);
  if (hidden.length === 0) return [];
  const methods = [installable(classState), ...classState.companions].flatMap((type) => type.methods);
  const caught = methods.flatMap(({ code }) => code?.handlers.flatMap(({ type }) => type ?? []) ?? []);
  const uses = [...withLines(methods)];
  return hidden.flatMap((name) => {
    const use = uses.find(([instruction]) => typesChecked(instruction).includes(typeOf(name)));
    const isUsed = use ?? [...supertypeNames(classState.bodies), ...caught].includes(name);
    return isUsed ? say.classOutOfReach(classState.name, name, use?.[1]) : [];
  });
}

export function classesCreated(instruction: Instruction): string[] {
  if (instruction.kind === 'type') return instruction.op === Op.new ? [instruction.name] : [];
  const args = instruction.kind === 'dynamic' ? instruction.site.bootstrap.args : [];
  return args.flatMap((arg) => (arg.kind === 'handle' && arg.ref.name === '<init>' ? [arg.ref.owner] : []));
}

/** A class of statics may have stopped being abstract, or an interface being sealed, but not to the JVM. */
export function creationRefusals(program: Program, source: ClassModel): Finding[] {
  const found: Finding[] = [];
  for (const [instruction, line] of withLines(source.methods)) {
    for (const name of classesCreated(instruction)) {
      const classState = program.classState(name);
      if (classState && has(classState.bodies, Access.Abstract) && holdsOnlyStatics(classState.source))
        found.push(say.createsAbstract(source.name, name, line));
    }
    const made =
      instruction.kind === 'dynamic' &&
      isLambdaSite(instruction.site) &&
      classOf(returnType(instruction.site.descriptor));
    if (made && program.classState(made)?.bodies.permitted) found.push(say.lambdaOfSealed(source.name, made, line));
  }
  return found;
}

const TAKES_OFFSET = /^(newUpdater|find(Static)?VarHandle|unreflectVarHandle|(object|static)FieldOffset)$/;

/** An added field has no place in memory. This finds the calls that name one by a class literal and a string. */
export function offsetRefusals(program: Program, source: ClassModel): Finding[] {
  const isAdded = (owner: string, name: string): boolean => {
    const classState = program.classState(owner);
    return !!classState?.source.fields.some((field) => field.name === name && !loadedField(classState, field));
  };
  const found: Finding[] = [];
  for (const method of source.methods) {
    let named: string | undefined;
    let literals: string[] = [];
    for (const [instruction, line] of withLines([method])) {
      const value = instruction.kind === 'constant' ? instruction.value : undefined;
      if (value?.kind === 'string')
        named = literals.some((owner) => isAdded(owner, value.value)) ? value.value : undefined;
      if (named && instruction.kind === 'member' && TAKES_OFFSET.test(instruction.ref.name))
        found.push(say.fieldHasNoOffset(source.name, named, line));
      literals = value?.kind === 'class' ? [...literals, value.name] : [];
    }
  }
  return found;
}

const proxyKinds = ({ proxies }: LibraryFacts, { interfaces }: ClassHeader): ProxyKind[] =>
  proxies.filter(({ implementing }) => interfaces.some((name) => name.startsWith(implementing)));

/** A new virtual method must be answered by every object of the type, those of classes that we do not compile too. */
export async function subtypeRefusals(
  program: Program,
  project: CompiledProject,
  { before, classState }: Layout,
  jvm: LoadedProgram,
  isCurrent: (name: string) => boolean,
): Promise<Finding[]> {
  const isNew = (method: Method): boolean => {
    const old = withKey(before.source.methods, method);
    return isVirtual(method) && !has(method, Access.Synthetic) && !(old && isVirtual(old));
  };
  const added = classState.source.methods.filter(
    (method) => isNew(method) && !inheritedMethod(program.loaded, classState.bodies, method),
  );
  const found = added.filter(({ code }) => code).map((method) => say.classIsMocked(classState.name, method));
  if (
    added.length === 0 ||
    has(classState.bodies, Access.Final) ||
    (has(classState.bodies, Access.Annotation) && classState.stubbed)
  )
    return found;
  for (const name of (await jvm.loadedSubtypes(classState.name)).filter((subtype) => !isCurrent(subtype))) {
    const type = program.classState(name)?.bodies ?? (await jvm.header(name, false));
    const kinds = type ? proxyKinds(jvm.facts(), type) : [];
    // The runtime passes added methods on to the handlers of these proxies.
    const isIntercepted = type?.superName === 'java/lang/reflect/Proxy' || kinds.some(({ interceptor }) => interceptor);
    const hasFixedMethods = kinds.some((kind) => kind.hasFixedMethods);
    for (const method of added) {
      const selected = type && selectedMethod(program.source, type, method);
      if (selected?.owner === type) continue;
      if (classState.stubbed && isIntercepted) {
        const takesAnyMethod =
          (kinds.length > 0 && !hasFixedMethods) ||
          project.users(classState.name, ['java/lang/reflect/Proxy']).length > 0;
        // A proxy with fixed methods is kept for good, so the heap need not be searched for one.
        if (!takesAnyMethod)
          found.push(say.proxyMayNotKnow(classState.name, method, hasFixedMethods ? undefined : name));
      } else if (isProxy(jvm.facts(), name)) found.push(say.proxyExists(classState.name, method, name));
      else if ((!selected || has(selected.member, Access.Abstract)) && !(keyOf(method) in classState.backingNames))
        found.push(say.implementationMissing(classState.name, method, name));
    }
  }
  return found;
}
