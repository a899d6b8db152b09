// The edits of members that no graft can make right. src/hierarchy/planning checks the headers.
import { inheritedMethod, selectedMethod } from '../analysis/resolution';
import { annotationText, hasDefault } from '../classfile/annotations';
import { isProxy, type LibraryFacts, type ProxyKind } from '../classfile/library-facts';
import { Access, type ClassHeader, type ClassModel, has, isVirtual, type Method } from '../classfile/model';
import { OBJECT } from '../classfile/names';
import { withLines } from '../classfile/statements';
import * as say from '../diagnostics/catalogue';
import type { Finding } from '../diagnostics/diagnostic';
import { type ClassState, keyOf, loadedField, withKey, writtenMembers } from '../graft/class-state';
import type { Layout } from '../graft/layout';
import type { Program } from '../graft/program';
import { isEmulatedClass } from '../hierarchy/rewriting/inserted-classes';
import type { LoadedProgram, PlanContext } from './inputs';
import { numberingRefusals } from './numbered-members';

/** Groovy calls members by name, through tables that it fills once, so it would never find an added one. */
function groovyRefusals(loaded: ClassModel, source: ClassModel): Finding[] {
  if (!source.interfaces.includes('groovy/lang/GroovyObject') && !source.superName?.startsWith('groovy/')) return [];
  const added = writtenMembers(source).filter((member) => !withKey([...loaded.fields, ...loaded.methods], member));
  return added.map((member) => say.dynamicallyCalled(source.name, member));
}

function nativeRefusals(loaded: ClassModel, source: ClassModel): Finding[] {
  const { name } = source;
  const found: Finding[] = [];
  for (const method of source.methods) {
    const old = withKey(loaded.methods, method);
    if (has(method, Access.Native) && !(old && has(old, Access.Native))) found.push(say.nativeChanged(name, method));
    if (!old && method.name === 'finalize' && method.descriptor === '()V')
      found.push(say.overridesNative(name, method, OBJECT));
  }
  return found;
}

/**
 * An element may be added to an annotation type, unless a library keeps its own list of them. Without a default, it
 * would be missing from the annotations that the program holds.
 */
function annotationTypeRefusals(previous: ClassModel, source: ClassModel, jvm: LoadedProgram): Finding[] {
  if (!has(source, Access.Annotation) || !has(previous, Access.Annotation)) return [];
  const isCached = jvm.readers().some(({ annotationCache }) => jvm.isLoaded(annotationCache));
  const changed = source.methods.filter((element) => {
    const old = withKey(previous.methods, element);
    if (!old) return !element.code && (isCached || !hasDefault(source, element.attributes));
    return !element.code && annotationText(previous, old.attributes) !== annotationText(source, element.attributes);
  });
  const isSame = annotationText(previous, previous.attributes) === annotationText(source, source.attributes);
  return [...changed, ...(isSame ? [] : [undefined])].map((element) => {
    const isAdded = element && !isCached && !withKey(previous.methods, element);
    const onlyIf = isAdded ? ({ kind: 'instances', type: source.name } as const) : undefined;
    return { ...say.annotationTypeChanged(source.name, element), onlyIf };
  });
}

/** Checks the members of a loaded class's new source. */
export function memberRefusals(
  { program, project, jvm }: PlanContext,
  before: ClassState,
  source: ClassModel,
): Finding[] {
  const loaded = isEmulatedClass(before) ? before.source : before.bodies;
  const isReplaced = Object.hasOwn(program.emulated.replacements, source.name);
  return [
    ...(isReplaced ? [] : [...groovyRefusals(loaded, source), ...nativeRefusals(loaded, source)]),
    ...annotationTypeRefusals(before.source, source, jvm),
    ...(project.isGenerated(source.name) ? numberingRefusals(before.source, source) : []),
  ];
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

/** Every object of the type must answer a new virtual method, also one of a class that we do not compile. */
export async function subtypeRefusals(
  { program, project, jvm }: PlanContext,
  { before, classState }: Layout,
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
