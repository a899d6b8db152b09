// Describes the newest source to the runtime, from which reflection then answers. HotSwapStub.java is the other end.
import { annotationText } from '../classfile/annotations';
import { type ClassModel, isConstructor, type Member, type Method } from '../classfile/model';
import { binaryName, OBJECT } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import { writeClass } from '../classfile/write-class';
import { isPermittedStub } from '../hierarchy/rewriting/final-and-sealed';
import { isEmulatedClass } from '../hierarchy/rewriting/inserted-classes';
import {
  type ClassState,
  dispatchConstructorOf,
  isWritten,
  keyOf,
  loadedField,
  loadedMethod,
  modifiersOf,
} from './class-state';
import { plain, returnOf, simpleCode } from './emit';
import { membersUsedBy } from './instructions';

/** Every reflection stub has this name, each in a loader of its own. */
export const STUB_CLASS = 'jvmhotswap/Stub';

export interface Stub {
  /** The source's declarations, with no code. */
  bytes: Buffer;
  /** Each member that the class was not loaded with: its key, and the companion and name under which it lives. */
  homes: [key: string, holder: string, name: string][];
  /** Facts that a class without code, supertypes and nested classes cannot show. */
  facts: [key: string, value: string][];
}

/** The members as reflection lists them, which a redefinition alone does not change. */
function outline(type: ClassModel): string {
  const { fields, methods, components = [] } = type;
  const texts = (members: Member[]): string[] => members.filter(isWritten).map((m) => `${m.access} ${keyOf(m)}`);
  return JSON.stringify([texts(fields), texts(methods).sort(), texts(components)]);
}

/**
 * A redefinition updates a method's generic types, but not those of a class or field, nor a record component's
 * annotations. Serialization also caches `serialVersionUID`.
 */
function generics(type: ClassModel): string {
  const fields = type.fields.filter(isWritten).map(({ signature }) => signature);
  const components = type.components?.map(({ signature, attributes }) => [signature, annotationText(type, attributes)]);
  const version = type.fields.find(({ name }) => name === 'serialVersionUID')?.constant;
  return JSON.stringify([type.signature, fields, components, version]);
}

const nestedIn = ({ name, innerClasses }: ClassModel): string[] =>
  innerClasses
    .filter(({ outer }) => outer === name)
    .map((inner) => inner.name)
    .sort();

/** The source's supertypes and permitted subclasses, if they are not the loaded ones. An agent's interfaces stay. */
function relativesOf({ source, bodies, agentInterfaces, belowStub, stubbed }: ClassState): Stub['facts'] {
  const text = (names: string[] = []): string => names.map(binaryName).join(' ');
  const interfaces = [...source.interfaces, ...agentInterfaces];
  const facts: Stub['facts'] = [
    ['interfaces', text(interfaces)],
    ['permitted', text(source.permitted)],
  ];
  // A permitted stub shows only once it is defined, and by then its class has a reflection stub.
  const permitted = bodies.permitted?.filter((name) => stubbed || !isPermittedStub(name));
  const isMoved = belowStub || source.superName !== bodies.superName || isEmulatedClass({ source, bodies });
  return [
    ...facts.filter(([, value], at) => value !== text(at === 0 ? bodies.interfaces : permitted)),
    ...(isMoved ? [['superclass', binaryName(source.superName ?? OBJECT)] satisfies [string, string]] : []),
  ];
}

export function needsStub(before: ClassState, classState: ClassState): boolean {
  const { source, bodies, backingNames, lambdaTargets } = classState;
  const isGrafted = (method: Method): boolean => isWritten(method) && !loadedMethod(bodies, method);
  return (
    before.stubbed ||
    classState.hasNewModifiers ||
    !!classState.replacement ||
    !!bodies.isEmulated ||
    relativesOf(classState).length > 0 ||
    Object.keys({ ...backingNames, ...lambdaTargets }).length > 0 ||
    Object.values(classState.fieldHomes).some(({ borrowed }) => borrowed) ||
    before.source.fields.some(({ formerly }) => formerly) ||
    nestedIn(before.source).join() !== nestedIn(source).join() ||
    ![outline(before.source), outline(bodies)].includes(outline(source)) ||
    generics(before.source) !== generics(source) ||
    source.methods.some(isGrafted)
  );
}

const CHECKS_CALLER = /^java\/lang\/reflect\/(Field|Method|Constructor)$/;

/** Reflection judges access by the calling class, and the JVM takes no companion or added class for a nestmate. */
export function reflectsFromOutside(nest: ClassState[]): boolean {
  const reflects = (method: Method): boolean => membersUsedBy(method).some(({ owner }) => CHECKS_CALLER.test(owner));
  return (
    nest.some(({ companions, source, bodies }) => companions.length > 0 || source.nestHost !== bodies.nestHost) &&
    nest.some(({ source }) => source.methods.some(reflects))
  );
}

export function stubOf(classState: ClassState): Stub {
  const { source, bodies, fieldHomes, methodHomes, constructors, backingNames, lambdaTargets } = classState;
  const emptied = (method: Method): Method => {
    const body = method.name === '<clinit>' ? [returnOf('V')] : [plain(Op.aconst_null), plain(Op.athrow)];
    return { ...method, code: method.code && simpleCode(STUB_CLASS, method, body) };
  };
  const bytes = writeClass({
    ...source,
    name: STUB_CLASS,
    superName: source.components ? source.superName : OBJECT,
    interfaces: [],
    methods: source.methods.map(emptied),
    innerClasses: [],
    attributes: [],
    ...{ nestHost: undefined, nestMembers: undefined, permitted: undefined, enclosing: undefined },
  });
  const added = [
    ...source.fields.filter((field) => !loadedField(classState, field)),
    ...source.methods.filter((method) => method.name !== '<clinit>' && !loadedMethod(bodies, method)),
  ];
  const homes = added.map((member): Stub['homes'][number] => {
    const key = keyOf(member);
    if (isConstructor(member)) {
      return [
        key,
        dispatchConstructorOf(bodies)?.descriptor ?? '',
        `${constructors.findIndex((other) => keyOf(other) === key)}`,
      ];
    }
    const home = fieldHomes[key] ?? methodHomes[key];
    return [key, binaryName(home?.companion ?? ''), home?.name ?? ''];
  });
  const facts: Stub['facts'] = [
    ['modifiers', `${modifiersOf(source)}`],
    ...relativesOf(classState),
    ...(classState.replacement ? [['replacement', binaryName(classState.replacement)] satisfies [string, string]] : []),
    ...nestedIn(source).map((name): [string, string] => [`nested ${binaryName(name)}`, '']),
    ...(source.nestMembers ?? []).map((name): [string, string] => [`mate ${binaryName(name)}`, '']),
    ...source.fields.flatMap((field): Stub['facts'] => {
      const backing = backingNames[keyOf(field)];
      return backing === undefined ? [] : [[`backing ${field.name}`, backing]];
    }),
    ...Object.entries(lambdaTargets),
  ];
  return { bytes, homes, facts };
}
