// Finds out what a loaded class really is. The output folder only offers candidates: other tools rewrite it at any time.
import { ByteReader } from '../classfile/bytes';
import { Access, type ClassHeader, type Member } from '../classfile/model';
import { PoolReader } from '../classfile/pool';
import { type RawMember, readPool, readRawClass, Tag } from '../classfile/raw';
import { weaverOf } from '../classfile/weavers';
import type { JdwpMember } from '../jdwp/client';
import { type Id, NULL } from '../jdwp/codec';
import { ifGone, type LoadedType } from './class-index';
import type { Jvm } from './jvm';
import type { Runtime } from './runtime';

/** `code` means that the members and their code agree, but the class may have been redefined in other ways. */
export type Agreement = 'exact' | 'code' | 'instrumented' | 'none';

export async function agreement(jvm: Jvm, type: Id, candidate: Buffer): Promise<Agreement> {
  const [fields, methods, loadedPool] = await Promise.all([
    jvm.jdwp.fields(type).catch(ifGone(undefined)),
    jvm.methods(type).catch(ifGone(undefined)),
    jvm.jdwp.constantPool(type).catch(ifGone(undefined)),
  ]);
  if (!fields || !methods) return 'code';
  const pool = loadedPool && readPool(new ByteReader(loadedPool.bytes), loadedPool.count);
  const texts = pool?.flatMap((entry) => (entry?.tag === Tag.Utf8 ? entry.text : [])) ?? [];
  const isWoven = !!weaverOf(texts) && !!weaverOf(texts.filter((text) => !candidate.includes(text)));
  if (isWoven || methods.some(({ name }) => name === '$jacocoInit')) return 'instrumented';
  const raw = readRawClass(candidate);
  const reader = new PoolReader(raw.pool);
  const counterpart = (members: RawMember[], { name, descriptor, access }: JdwpMember): RawMember | undefined =>
    members.find(
      (m) =>
        reader.utf8(m.name) === name &&
        reader.utf8(m.descriptor) === descriptor &&
        (m.access === access || name === '<clinit>'),
    );
  if (fields.length !== raw.fields.length || methods.length !== raw.methods.length) return 'none';
  if (!fields.every((field) => counterpart(raw.fields, field))) return 'none';

  // The JVM tells no more of a class whose initializer threw, and none of its code will run.
  if (!pool) return 'exact';
  const samePool = raw.pool.every((entry, index) => {
    const other = pool[index];
    return entry?.tag === other?.tag && entry?.text === other?.text && entry?.a === other?.a && entry?.b === other?.b;
  });
  if (!samePool) return 'none';
  const sameCode = await Promise.all(
    methods.map(async (method) => {
      const member = counterpart(raw.methods, method);
      const code = member?.attributes.find(({ name }) => reader.utf8(name) === 'Code')?.data;
      if (!member || !code) return member !== undefined;
      return (await jvm.jdwp.bytecodes(type, method.id)).equals(code.subarray(8, 8 + code.readInt32BE(4)));
    }),
  );
  if (sameCode.includes(false)) return 'none';
  return pool.length === raw.pool.length ? 'exact' : 'code';
}

/** `built` is the class file that we found when we attached. Only if it is not the loaded class is the JVM asked. */
export async function loadedBytes(
  jvm: Jvm,
  runtime: Runtime,
  type: LoadedType,
  built: Buffer | undefined,
): Promise<Buffer> {
  const ofBuilt = built && (await agreement(jvm, type.id, built));
  if (built && ofBuilt === 'exact') return built;
  const current = ofBuilt === 'instrumented' ? undefined : await runtime.classFile(type.id);
  const ofCurrent = current && (await agreement(jvm, type.id, current));
  if (current && (ofCurrent === 'exact' || (ofCurrent === 'code' && type.loader === NULL))) return current;
  const bytes =
    (await runtime.loadedBytes(type.id)) ?? (ofBuilt === 'code' ? built : ofCurrent === 'code' ? current : undefined);
  if (bytes) return bytes;
  throw new Error(
    `No class file matches the loaded ${type.name.replaceAll('/', '.')}, and this JVM cannot give it back; restart the program.`,
  );
}

/** What JDWP alone can tell of a class. */
export async function loadedHeader(jvm: Jvm, type: LoadedType): Promise<ClassHeader> {
  const { jdwp } = jvm;
  const [access, fields, methods, parents] = await Promise.all([
    jdwp.modifiers(type.id),
    jdwp.fields(type.id),
    jvm.methods(type.id),
    jvm.classes.parentsOf(type),
  ]);
  const nameOf = async (id: Id): Promise<string> =>
    (jvm.classes.get(id) ?? jvm.classes.add(await jdwp.signature(id), id)).name;
  const [parent = NULL, ...interfaces] = parents;
  const member = ({ name, descriptor, access: flags }: JdwpMember): Member => ({ name, descriptor, access: flags });
  return {
    name: type.name,
    access,
    superName: parent !== NULL ? await nameOf(parent) : access & Access.Interface ? 'java/lang/Object' : undefined,
    interfaces: await Promise.all(interfaces.map(nameOf)),
    fields: fields.map(member),
    methods: methods.map(member),
  };
}
