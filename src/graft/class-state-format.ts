// The form in which a class state is stored in the JVM, for the next debugger that attaches. Each companion's class
// file is stored under that companion, so that a reload sends only the changed ones.
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { ClassModel } from '../classfile/model';
import { readClass } from '../classfile/read-class';
import { bytesOf } from '../classfile/write-class';
import type { ClassState } from './class-state';

const VERSION = 4;

type Stored = Omit<ClassState, 'bodies' | 'source' | 'companions' | 'constructors' | 'deferred'> & {
  deferred?: { initializer: string; comparable: boolean };
  version: number;
  isEmulated?: boolean;
  classes: string[];
  companions: string[];
};

export function encodeState({ bodies, source, companions, constructors, deferred, ...rest }: ClassState): Buffer {
  const empty = { fields: [], origin: undefined, attributes: [], components: undefined };
  const added: ClassModel = { ...bodies, ...empty, methods: constructors };
  const classes = [bodies, source, added].map((model) => bytesOf(model).toString('base64'));
  const stored: Stored = {
    ...rest,
    version: VERSION,
    isEmulated: bodies.isEmulated,
    classes,
    deferred: deferred && { ...deferred, initializer: bytesOf(deferred.initializer).toString('base64') },
    companions: companions.map(({ name }) => name),
  };
  return deflateRawSync(JSON.stringify(stored), { level: 1 });
}

/** Undefined for a format that this release does not know. */
export function decodeState(bytes: Buffer, fileOf: (companion: string) => Buffer | undefined): ClassState | undefined {
  const stored = JSON.parse(inflateRawSync(bytes).toString()) as Stored;
  const { version, isEmulated, classes, companions: names, deferred: waiting, ...rest } = stored;
  if (version !== VERSION) return undefined;
  const [bodies, source, added] = classes.map((text) => readClass(Buffer.from(text, 'base64')));
  const companions = names.flatMap((name) => fileOf(name) ?? []).map(readClass);
  if (!bodies || !source || !added || companions.length < names.length) return undefined;
  const deferred = waiting && { ...waiting, initializer: readClass(Buffer.from(waiting.initializer, 'base64')) };
  return { ...rest, bodies: { ...bodies, isEmulated }, source, companions, constructors: added.methods, deferred };
}
