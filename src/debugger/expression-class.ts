// SerialQueue the source of an expression into a class in the program's JVM.
import { join } from 'node:path';
import { type ClassModel, type Instruction } from '../classfile/model';
import { packageOf, withoutReplacements } from '../classfile/names';
import { Op, opOf } from '../classfile/opcodes';
import { readClass } from '../classfile/read-class';
import { writeClass } from '../classfile/write-class';
import type { Classes } from '../compiler/javac';
import { RUNTIME_PREFIX } from '../graft/runtime-calls';
import { asWritten } from '../hierarchy/rewriting/replacement-classes';
import { type Id, NULL } from '../jdwp/codec';
import { defineClass, linkClass } from '../jvm/define';
import type { LoaderScope } from '../jvm/swap/loader-scope';
import { DebugError, type Debuggee } from './debuggee';
import { linkExpression } from './expression-link';
import { ENTRY } from './expression-source';
import type { Sources } from './sources';
import type { Frame } from './stacks';

export interface Entry {
  type: Id;
  method: Id;
  /** The expression calls no method and writes no field, so a hover may evaluate it. */
  isPure: boolean;
}

const ARRAY_STORES = { first: 79, last: 86 };
function hasEffect(instruction: Instruction): boolean {
  const op = opOf(instruction) ?? 0;
  if (instruction.kind !== 'member')
    return instruction.kind === 'dynamic' || (op >= ARRAY_STORES.first && op <= ARRAY_STORES.last);
  const { owner, name, descriptor } = instruction.ref;
  const isValueMethod = /^java\/lang\/(String(Builder)?|Integer|Long|Double|Float|Short|Byte|Character|Boolean)$/.test(
    owner,
  );
  const isHarmless =
    isValueMethod &&
    /^(<init>|append|toString|valueOf|\w+Value)$/.test(name) &&
    !descriptor.includes('(Ljava/lang/Object;');
  return op !== Op.getfield && op !== Op.getstatic && !isHarmless;
}

/** Returns the classes of the first source that compiles. If none does, throws the first source's error. */
export async function compileExpression(
  debuggee: Debuggee,
  sources: Sources,
  frame: Frame,
  scope: LoaderScope,
  className: string,
  attempts: string[],
): Promise<ClassModel[]> {
  const { base, target } = debuggee;
  const { host } = frame.method;
  const module = sources.unitOf(host.name)?.module ?? base.project.modules[0];
  if (!module) throw new DebugError('The project has no sources to compile an expression with.');
  // Closures have other names in the JVM than in the newest compilation.
  const closures = [...target.classStates.values()].filter(
    (classState) =>
      /\$\d/.test(classState.name) && !classState.replacement && scope.classState(classState.name) === classState,
  );
  const shown: Classes = new Map(
    closures.map(({ name, source }) => [withoutReplacements(name), writeClass(asWritten(source))]),
  );
  let firstError: string | undefined;
  for (const attempt of attempts) {
    // javac cannot compile into a package of the JDK, so in a JDK frame the class goes into the default package.
    const inJdk = host.loader === NULL || host.name.startsWith('java/');
    const path = join(base.project.root, `${className}.java`);
    const text = inJdk
      ? attempt.replace(/^import (static )?(sun|jdk\.internal)\..*/gm, '').replace(/^package (.*);/, 'import $1.*;')
      : attempt;
    const { errors, classes } = await base.compileAside(module, { path, text }, shown);
    const models = [...(classes.get(path)?.values() ?? [])]
      .map(readClass)
      .sort((a, b) => a.name.length - b.name.length);
    if (errors.length === 0) return models;
    firstError ??= errors[0]?.message
      .replace(/\n\s*location:.*/, '')
      .replace(/\s*\n\s*/g, ', ')
      .replace(/\s+/g, ' ')
      .replace(/\$this\d+\./g, '');
  }
  throw new DebugError(firstError ?? 'The expression does not compile.');
}

export async function defineExpression(
  debuggee: Debuggee,
  frame: Frame,
  scope: LoaderScope,
  classes: ClassModel[],
): Promise<Entry> {
  const { jvm, target } = debuggee;
  const { host } = frame.method;
  const linked = await linkExpression(classes, scope);
  const invoker = await (linked.some(({ bytes }) => bytes.includes(RUNTIME_PREFIX))
    ? target.runtime.open()
    : target.invokeThread.acquire());
  const loader =
    (packageOf(classes[0]?.name ?? '') === packageOf(host.name) ? host.loader : scope.scope.loaders[0]) ?? NULL;
  const types = [];
  for (const { name, bytes } of linked)
    types.push(await defineClass(jvm, invoker, loader, name, bytes, loader === host.loader ? host : undefined));
  for (const type of types) await linkClass(jvm, invoker, type);
  const type = types[0]?.id ?? NULL;
  const method = (await jvm.methods(type)).find(({ name }) => name === ENTRY)?.id ?? NULL;
  const isPure =
    classes.length === 1 &&
    !classes[0]?.methods.some(({ name, code }) => name !== '<init>' && code?.instructions.some(hasEffect));
  return { type, method, isPure };
}
