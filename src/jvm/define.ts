// Brings classes into a loader over JDWP, which checks no access.
import { binaryName, typeOf } from '../classfile/names';
import { booleanValue, type Id, intValue, NULL } from '../jdwp/codec';
import type { LoadedType } from './class-index';
import { ifThrown, type Invoker } from './invoker';
import type { Jvm } from './jvm';

const CLASS_LOADER = 'java/lang/ClassLoader';
const [STRING, CLASS, LOADER] = ['Ljava/lang/String;', 'Ljava/lang/Class;', typeOf(CLASS_LOADER)];
const DOMAIN = 'Ljava/security/ProtectionDomain;';

export async function register(jvm: Jvm, name: string, classObject: Id, loader?: Id): Promise<LoadedType> {
  const type = jvm.classes.add(typeOf(name), await jvm.jdwp.reflectedType(classObject));
  type.loader ??= loader;
  type.classObject = classObject;
  await jvm.classes.withLoaders([type]);
  return type;
}

async function defineInBootLoader(jvm: Jvm, invoker: Invoker, name: string, bytes: Buffer): Promise<Id> {
  const range = [binaryName(name), bytes, intValue(0), intValue(bytes.length)];
  if (jvm.can.useModules) {
    const method = `defineClass1(${LOADER}${STRING}[BII${DOMAIN}${STRING})${CLASS}`;
    return (await invoker.call(CLASS_LOADER, method, NULL, ...range, NULL, NULL)).bits;
  }
  const unsafeType = await invoker.platformType('sun/misc/Unsafe');
  const unsafe = await jvm.jdwp.getStatic(unsafeType, (await jvm.field(unsafeType, 'theUnsafe')) ?? NULL);
  const method = `defineClass(${STRING}[BII${LOADER}${DOMAIN})${CLASS}`;
  return (await invoker.call(unsafeType, method, unsafe, ...range, NULL, NULL)).bits;
}

const domains = new WeakMap<LoadedType, Id>();

async function domainOf(jvm: Jvm, invoker: Invoker, type: LoadedType): Promise<Id> {
  const known =
    domains.get(type) ??
    (await invoker.call('java/lang/Class', 'getProtectionDomain', await jvm.classes.classObjectOf(type))).bits;
  domains.set(type, known);
  return known;
}

/** The class shares the protection domain of `sibling`, as a class from the same jar would. */
export async function defineClass(
  jvm: Jvm,
  invoker: Invoker,
  loader: Id,
  name: string,
  bytes: Buffer,
  sibling?: LoadedType,
): Promise<LoadedType> {
  if (loader === NULL) return register(jvm, name, await defineInBootLoader(jvm, invoker, name, bytes), loader);
  const domain = sibling ? await domainOf(jvm, invoker, sibling) : NULL;
  const method = `defineClass(${STRING}[BII${DOMAIN})${CLASS}`;
  const defined = await invoker.call(
    CLASS_LOADER,
    method,
    loader,
    NULL,
    bytes,
    intValue(0),
    intValue(bytes.length),
    domain,
  );
  return register(jvm, name, defined.bits, loader);
}

/** Verifies and prepares a class without initializing it. Until then, JDWP neither lists nor describes it. */
export async function linkClass(jvm: Jvm, invoker: Invoker, type: LoadedType): Promise<void> {
  const classObject = await jvm.classes.classObjectOf(type);
  await invoker.call(
    'java/lang/Class',
    'getDeclaredFields0(Z)[Ljava/lang/reflect/Field;',
    classObject,
    booleanValue(true),
  );
}

/** A class that the loader has, though JDWP does not list it. It is linked, so that it is listed from now on. */
export async function findUnlinked(
  jvm: Jvm,
  invoker: Invoker,
  loader: Id,
  name: string,
): Promise<LoadedType | undefined> {
  const found = await invoker.call(CLASS_LOADER, `findLoadedClass(${STRING})${CLASS}`, loader, binaryName(name));
  if (found.bits === NULL) return undefined;
  const type = await register(jvm, name, found.bits);
  await linkClass(jvm, invoker, type);
  return type;
}

/** Does not link the class, since the classes that it needs may be missing. */
export async function findInBootLoader(jvm: Jvm, invoker: Invoker, name: string): Promise<LoadedType | undefined> {
  const found = await forName(invoker, NULL, name);
  return found === undefined ? undefined : register(jvm, name, found, NULL);
}

/** Does not initialize the class. Undefined if the loader cannot give it. */
export function forName(invoker: Invoker, loader: Id, name: string): Promise<Id | undefined> {
  return invoker
    .call('java/lang/Class', `forName(${STRING}Z${LOADER})${CLASS}`, binaryName(name), booleanValue(false), loader)
    .then(({ bits }) => bits, ifThrown(undefined));
}

/** Undefined if the loader cannot give the class, or the class cannot be linked. */
export async function loadClass(jvm: Jvm, invoker: Invoker, loader: Id, name: string): Promise<LoadedType | undefined> {
  const found = await forName(invoker, loader, name);
  if (found === undefined) return undefined;
  const type = await register(jvm, name, found);
  return linkClass(jvm, invoker, type).then(() => type, ifThrown(undefined));
}

/** The URL from which the loader would read the resource, or null. */
export const findResource = (invoker: Invoker, loader: Id, name: string): Promise<Id> =>
  invoker.callForObject(CLASS_LOADER, `getResource(${STRING})Ljava/net/URL;`, loader, name);
