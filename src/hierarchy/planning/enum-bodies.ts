// Chooses, for each enum constant whose body cannot have a class of its own, the class into which it is merged.
import { annotationsIn } from '../../classfile/annotations';
import { Access, type ClassModel, findMember, has, isConstructor, type Method } from '../../classfile/model';
import { ofClasses, renameClass } from '../../classfile/rename';
import * as say from '../../diagnostics/catalogue';
import type { Finding } from '../../diagnostics/diagnostic';
import { instructionsOf } from '../../graft/instructions';
import { classOfConstant, constantNames } from '../../graft/state/enums';
import type { CompiledProject, Inputs } from '../../plan/inputs';
import type { NestClass } from '../../plan/nest-class';
import { type Body, folded, isPlain } from '../rewriting/enum-bodies';
import { isGetClass, whereClassIsAsked } from './value-flow';

const asksForClass = (method: Method): boolean => instructionsOf(method).some(isGetClass);

/** A body cannot be merged if it has state, or if anything could tell its class from the host's. */
function fits(body: ClassModel, host: ClassModel, nest: NestClass[]): boolean {
  const hasTwin = (constructor: Method): boolean => {
    const twin = findMember(host.methods, constructor);
    return host.superName === body.superName ? !twin || isPlain(twin) : !!twin;
  };
  const needsClass = (method: Method): boolean =>
    method.name === '<clinit>' ||
    has(method, Access.Synchronized) ||
    annotationsIn(body, method.attributes).length > 0 ||
    (isConstructor(method) && !(isPlain(method) && hasTwin(method)));
  const seesClass = ({ source: { name, enclosing, methods } }: NestClass): boolean =>
    enclosing?.owner === body.name || ([body.name, body.superName].includes(name) && methods.some(asksForClass));
  return body.fields.length === 0 && !body.methods.some(needsClass) && !nest.some(seesClass);
}

/** By the name of each host, the bodies that go into it. */
function hostsIn({ source, before }: NestClass, nest: NestClass[], project: CompiledProject): Map<string, Body[]> {
  const hosts = new Map<string, Body[]>();
  if (!before || source.superName !== 'java/lang/Enum') return hosts;
  const { bodies } = before;
  const classNamed = (name: string | undefined): NestClass | undefined =>
    nest.find((nested) => nested.source.name === name);
  for (const constant of constantNames(source)) {
    const body = classNamed(classOfConstant(source, constant));
    if (!body || body.before) continue;
    // From Java 11 on, only the classes that the enum was loaded with may call its constructors.
    const isAdmitted = !has(bodies, Access.Final) && !body.source.nestHost;
    const sibling = nest.find((nested) => nested.before && nested.source.superName === source.name);
    const spare = has(bodies, Access.Abstract) ? sibling?.source.name : source.name;
    const made = classOfConstant(before.source, constant);
    const host = classNamed(made ?? (isAdmitted ? undefined : spare));
    if (host && host !== body && fits(body.source, host.source, nest))
      hosts.set(host.source.name, [...(hosts.get(host.source.name) ?? []), { constant, type: body.source }]);
  }
  if (hosts.size > 0 && whereClassIsAsked(project, source.name)) hosts.clear();
  return hosts;
}

export function withFoldedBodies(nest: NestClass[], project: CompiledProject): NestClass[] {
  const hosts = new Map(nest.flatMap((entry) => [...hostsIn(entry, nest, project)]));
  if (hosts.size === 0) return nest;
  const moves = new Map([...hosts].flatMap(([host, bodies]) => bodies.map(({ type }) => [type.name, host] as const)));
  const toHosts = ofClasses((name) => moves.get(name) ?? name);
  const stays = (name: string): boolean => !moves.has(name);
  return nest.flatMap((entry) => {
    const { source: type } = entry;
    if (!stays(type.name)) return [];
    const bodies = hosts.get(type.name);
    const permitted = type.permitted?.filter(stays);
    const listed = {
      ...(bodies ? folded(type, bodies) : type),
      permitted: permitted?.length ? permitted : undefined,
      nestMembers: type.nestMembers?.filter(stays),
      innerClasses: type.innerClasses.filter(({ name }) => stays(name)),
    };
    const source = renameClass(listed, toHosts);
    return [{ ...entry, source, onDisk: entry.onDisk && !bodies, holdsEnumBody: !!bodies }];
  });
}

/** Rejects a later edit that asks such a constant for its class. An edit of the enum is checked as it is merged. */
export function sharedClassRefusals({ project, jvm }: Inputs, edited: ClassModel[]): Finding[] {
  return jvm.sharingEnums().flatMap((name) => {
    if (edited.some((type) => type.name === name)) return [];
    const users = new Set(project.users(name));
    const matters = edited.some((type) => users.has(type.name) || type.methods.some(asksForClass));
    const where = matters && whereClassIsAsked(project, name);
    return where ? say.constantSharesClass(name, where) : [];
  });
}
