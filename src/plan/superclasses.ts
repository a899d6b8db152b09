// Prepares the classes above a grafted one, those of libraries and of the JDK too: override checks for added overrides,
// super calls that skip those checks, and clones that copy added fields.
import { superclasses } from '../analysis/resolution';
import { annotationText } from '../classfile/annotations';
import { Access, type ClassModel, has, type Member, selectorOf } from '../classfile/model';
import { binaryName, OBJECT, THREAD } from '../classfile/names';
import * as say from '../diagnostics/catalogue';
import type { Finding } from '../diagnostics/diagnostic';
import { hasAddedFields, withKey } from '../graft/class-state';
import { codeOf } from '../graft/instructions';
import type { Layout } from '../graft/layout';
import { type Bypassed, bypassedOverrides, callsClone, checkMet } from '../graft/override-checks';
import { HASH_CODE } from '../hierarchy/rewriting/jdk-patches';
import type { PlanContext } from './inputs';
import type { OutsideClasses } from './outside-classes';

/** The JVM may run code of its own in place of such a method's, and would then skip an override check. */
function isIntrinsic(type: ClassModel, method: Member): boolean {
  const isMarked = /IntrinsicCandidate;/.test(annotationText(type, withKey(type.methods, method)?.attributes));
  return isMarked || (type.name === 'java/lang/ref/Reference' && method.name === 'get');
}

async function addOverrideCheck(
  { program, jvm }: PlanContext,
  outside: OutsideClasses,
  { loaded, added }: Bypassed,
): Promise<Finding[]> {
  const [owner, selector] = [loaded.owner.name, selectorOf(loaded.member)];
  if (program.classState(owner)?.overrideChecks.includes(selector)) return [];
  // The JDK's collections are patched instead, to ask the runtime for a class's added `hashCode`.
  const isInClass = !has(program.loaded(added.owner.name) ?? added.owner, Access.Interface);
  if (owner === OBJECT && selector === HASH_CODE && isInClass && (await jvm.canRedefineObject())) return [];
  const isNative = has(loaded.member, Access.Native) || loaded.member.name === 'finalize';
  const target = isNative ? undefined : await outside.open(owner);
  if (!target || isIntrinsic(target.bodies, loaded.member))
    return [say.overridesNative(added.owner.name, added.member, owner)];
  if (owner === OBJECT && !(await jvm.canRedefineObject()))
    return [say.objectOutOfReach(added.owner.name, added.member)];
  if (owner === THREAD && !(await jvm.canRedefineThread()))
    return [say.overridesThread(added.owner.name, added.member)];
  outside.keep(target).overrideChecks = [...target.overrideChecks, selector];
  return [];
}

/** Patches the super calls of the library classes below an override check. The linker does that for the project's. */
async function letSuperCallsPass(
  context: PlanContext,
  outside: OutsideClasses,
  layout: Layout,
  { loaded }: Bypassed,
): Promise<void> {
  const { before, classState } = layout;
  const { owner, member } = loaded;
  if (before.comparable && before.source !== classState.source && withKey(before.source.methods, member)) return;
  const check = `${binaryName(owner.name)} ${selectorOf(member)}`;
  for (const { name } of superclasses(context.program.loaded, classState.name)) {
    if (name === owner.name || name === OBJECT) return;
    const between =
      !context.project.classFile(name) && !outside.isPlanned(name) && (await outside.open(name, member.name));
    if (!between || between.bypasses.includes(check)) continue;
    if (codeOf(between.bodies).some((instruction) => checkMet(instruction, name, [check])))
      outside.keep(between).bypasses = [...between.bypasses, check];
  }
}

async function letClonesCopy(
  { program, project }: PlanContext,
  outside: OutsideClasses,
  className: string,
): Promise<void> {
  const chain = superclasses(program.source, className).filter(({ name }) => name !== OBJECT);
  if (!chain.flatMap(({ name }) => program.classState(name) ?? []).some(hasAddedFields)) return;
  for (const { name, methods, interfaces } of chain) {
    const isCloneable = interfaces.includes('java/lang/Cloneable') || methods.some((method) => method.name === 'clone');
    const mayClone = project.classFile(name)?.includes('clone') ?? (outside.isPlanned(name) || isCloneable);
    const cloner = mayClone && !program.classState(name)?.copies && (await outside.open(name, 'clone'));
    if (cloner && codeOf(cloner.source).some(callsClone)) outside.keep(cloner).copies = true;
  }
}

export async function prepareSuperclasses(
  context: PlanContext,
  outside: OutsideClasses,
  layouts: Map<string, Layout>,
): Promise<Finding[]> {
  const found: Finding[] = [];
  for (const layout of layouts.values()) {
    for (const override of bypassedOverrides(context.program, layout.classState.bodies)) {
      if (has(override.loaded.member, Access.Abstract)) continue;
      found.push(...(await addOverrideCheck(context, outside, override)));
      await letSuperCallsPass(context, outside, layout, override);
    }
    await letClonesCopy(context, outside, layout.classState.name);
  }
  return found;
}
