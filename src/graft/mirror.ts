// Describes the newest source to the runtime, from which reflection then answers. HotSwapMirror.java is the other end.
import { annotationText } from '../classfile/annotations';
import { Access, type ClassModel, has, isConstructor, type Member, type Method } from '../classfile/model';
import { binaryName, OBJECT } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import { writeClass } from '../classfile/write-class';
import { plain, simpleCode } from './emit';
import { carrierOf, type ClassRecord, keyOf, loadedField, loadedMethod } from './record';

/** Every mirror has this name, each in a loader of its own. */
export const MIRROR_CLASS = 'jvmhotswap/Mirror';

export interface Mirror {
  /** The source's declarations, with no code. */
  bytes: Buffer;
  /** Each member that the class was not loaded with: its key, and two words that say where it lives. */
  homes: [key: string, holder: string, name: string][];
}

const isWritten = (member: Member): boolean => !has(member, Access.Synthetic) && member.name !== '<clinit>';

/** What reflection would show that a redefinition alone does not change. */
function outline({ fields, methods, components = [] }: ClassModel): string {
  const texts = (members: Member[]): string[] => members.filter(isWritten).map((m) => `${m.access} ${keyOf(m)}`);
  return JSON.stringify([texts(fields), texts(methods).sort(), texts(components)]);
}

/** A redefinition takes a method's generic types, but not those of a class or field, nor a component's annotations. */
function generics(type: ClassModel): string {
  const fields = type.fields.filter(isWritten).map(({ signature }) => signature);
  const components = type.components?.map(({ signature, attributes }) => [signature, annotationText(type, attributes)]);
  return JSON.stringify([type.signature, fields, components]);
}

export function needsMirror(before: ClassRecord, { source, bodies }: ClassRecord): boolean {
  const isGrafted = (method: Method): boolean => isWritten(method) && !loadedMethod(bodies, method);
  return (
    before.mirrored ||
    ![outline(before.source), outline(bodies)].includes(outline(source)) ||
    generics(before.source) !== generics(source) ||
    source.methods.some(isGrafted)
  );
}

const CHECKS_CALLER = /^java\/lang\/reflect\/(Field|Method|Constructor)$/;

/** Reflection judges access by the calling class, and the JVM takes no companion or added class for a nestmate. */
export function reflectsFromOutside(nest: ClassRecord[]): boolean {
  const reflects = ({ code }: Method): boolean =>
    !!code?.instructions.some((one) => one.kind === 'member' && CHECKS_CALLER.test(one.ref.owner));
  return (
    nest.some(({ companions, source, bodies }) => companions.length > 0 || source.nestHost !== bodies.nestHost) &&
    nest.some(({ source }) => source.methods.some(reflects))
  );
}

export function mirrorOf({ source, bodies, fieldHomes, methodHomes, constructors }: ClassRecord): Mirror {
  const methods = source.methods.filter(({ name }) => name !== '<clinit>');
  const emptied = (method: Method): Method => ({
    ...method,
    code: method.code && simpleCode(MIRROR_CLASS, method, [plain(Op.aconst_null), plain(Op.athrow)]),
  });
  const bytes = writeClass({
    ...source,
    name: MIRROR_CLASS,
    superName: source.components ? source.superName : OBJECT,
    interfaces: [],
    methods: methods.map(emptied),
    innerClasses: [],
    attributes: [],
    ...{ nestHost: undefined, nestMembers: undefined, permitted: undefined, enclosing: undefined },
  });
  const added = [
    ...source.fields.filter((field) => !loadedField(bodies, field)),
    ...methods.filter((method) => !loadedMethod(bodies, method)),
  ];
  const homes = added.map((member): Mirror['homes'][number] => {
    const key = keyOf(member);
    if (isConstructor(member)) {
      return [key, carrierOf(bodies)?.descriptor ?? '', `${constructors.findIndex((other) => keyOf(other) === key)}`];
    }
    const home = fieldHomes[key] ?? methodHomes[key];
    return [key, binaryName(home?.companion ?? ''), home?.name ?? ''];
  });
  return { bytes, homes };
}
