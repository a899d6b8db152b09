// Finds the bytes of a loaded class. The output folder only has candidates, since other tools rewrite it at any time.
import { ByteReader } from '../classfile/bytes';
import { Access, type ClassHeader, findMember, has, type Member } from '../classfile/model';
import { readPool, Tag } from '../classfile/raw';
import { POOL_START, Skim, type SkimmedMember } from '../classfile/skim';
import { weaverOf } from '../classfile/weavers';
import type { JdwpMember } from '../jdwp/client';
import { type Id, NULL } from '../jdwp/codec';
import { ifGone, type LoadedType } from './class-index';
import type { Jvm } from './jvm';
import type { Runtime } from './runtime';

/** `code` means that the members and their code agree, but the class may have been redefined in other ways. */
export type Agreement = 'exact' | 'code' | 'instrumented' | 'none';

export async function agreement(jvm: Jvm, type: Id, candidate: Buffer): Promise<Agreement> {
  const [fields, listed, loadedPool] = await Promise.all([
    jvm.jdwp.fields(type).catch(ifGone(undefined)),
    jvm.jdwp.methods(type).catch(ifGone(undefined)),
    jvm.jdwp.constantPool(type).catch(ifGone(undefined)),
  ]);
  if (!fields || !listed) return 'code';
  const raw = new Skim(candidate);
  const own = candidate.subarray(POOL_START, raw.poolEnd);
  const samePool = loadedPool?.bytes.subarray(0, own.length).equals(own);
  const isExact = samePool && loadedPool?.count === raw.offsets.length;
  const pool = loadedPool && !isExact ? readPool(new ByteReader(loadedPool.bytes), loadedPool.count) : [];
  const texts = pool.flatMap((entry) => (entry?.tag === Tag.Utf8 ? entry.text : []));
  const isWoven = !!weaverOf(texts) && !!weaverOf(texts.filter((text) => !candidate.includes(text)));
  if (isWoven || listed.some(({ name }) => name === '$jacocoInit')) return 'instrumented';
  const built = raw.members();
  // Older JVMs list the bridges that they make up for an abstract class whose interfaces have default methods.
  const methods = listed.filter((member) => !has(member, Access.Bridge) || findMember(built.methods, member));
  // Java 8 does not list this field of Throwable.
  if (!jvm.can.useModules && jvm.classes.get(type)?.name === 'java/lang/Throwable')
    built.fields = built.fields.filter(({ name }) => name !== 'backtrace');
  // Before Java 5, a member is synthetic by an attribute.
  const counterpart = (members: SkimmedMember[], loaded: JdwpMember): SkimmedMember | undefined =>
    [findMember(members, loaded)].find(
      (member) => (member && ((member.access ^ loaded.access) & ~Access.Synthetic) === 0) || loaded.name === '<clinit>',
    );
  if (fields.length !== built.fields.length || methods.length !== built.methods.length) return 'none';
  if (!fields.every((field) => counterpart(built.fields, field))) return 'none';

  // The JVM tells no more of a class whose initializer threw, and none of its code will run.
  if (!loadedPool) return 'exact';
  if (!samePool) return 'none';
  const sameCode = await Promise.all(
    methods.map(async (method) => {
      const member = counterpart(built.methods, method);
      return member?.bytecodes ? (await jvm.jdwp.bytecodes(type, method.id)).equals(member.bytecodes) : !!member;
    }),
  );
  if (sameCode.includes(false)) return 'none';
  return isExact ? 'exact' : 'code';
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
    `No class file matches the loaded ${type.name.replaceAll('/', '.')}, and this JVM cannot provide its bytecode; restart the program.`,
  );
}

/** The declarations of a class, as far as JDWP gives them. */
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
