// HotSpot merges a redefined class's constants into the old ones. When it adds a bootstrap method that has a dynamic
// constant among its arguments, it writes the inner entry over the outer, and the JVM ends with a segmentation fault.
// javac writes such entries for `case Mode.ON` in a pattern switch. They are sent as one flat list instead, from which
// HotSwapConstants.java does what the JVM would have.
import type { Bootstrap, Constant } from '../classfile/model';
import { OBJECT_TYPE } from '../classfile/names';
import { PoolReader, PoolWriter } from '../classfile/pool';
import { Tag } from '../classfile/raw';
import { readAround } from '../classfile/read-class';
import { Skim } from '../classfile/skim';
import { writeClass } from '../classfile/write-class';
import { runtimeBootstrap } from './runtime-calls';

const UNFOLD = runtimeBootstrap('Constants', 'unfold', `${OBJECT_TYPE}[${OBJECT_TYPE})${OBJECT_TYPE}`);
const text = (value: string): Constant => ({ kind: 'string', value });

/**
 * Lists the method, a letter for each argument, and the arguments. A dynamic constant has the letter `d`, and is
 * written as its name, its type and its own list.
 */
function flat({ method, args }: Bootstrap): Constant[] {
  const flatArg = (arg: Constant): Constant[] => {
    if (arg.kind !== 'dynamic') return [arg];
    const { name, descriptor, bootstrap } = arg.site;
    return [text(name), { kind: 'methodType', descriptor: `()${descriptor}` }, ...flat(bootstrap)];
  };
  return [method, text(args.map(({ kind }) => (kind === 'dynamic' ? 'd' : '.')).join('')), ...args.flatMap(flatArg)];
}

/** Returns the class file in a form that is safe to redefine. */
export function withFlatBootstraps(bytes: Buffer): Buffer {
  const skim = new Skim(bytes);
  if (!skim.offsets.some((_, index) => skim.tag(index) === Tag.Dynamic)) return bytes;
  const type = readAround(bytes, () => false);
  const { pool = [], bootstraps = [] } = type.origin ?? {};
  const isNested = (indexes: number[]): boolean => indexes.some((index) => pool[index]?.tag === Tag.Dynamic);
  if (!bootstraps.some(isNested)) return bytes;
  const [reader, writer] = [new PoolReader(pool, bootstraps), new PoolWriter(type.origin)];
  const flattened = bootstraps.map((indexes) => {
    const [method, ...args] = indexes.map((index) => reader.constant(index));
    return isNested(indexes) && method?.kind === 'handle'
      ? [UNFOLD, ...flat({ method, args })].map((value) => writer.constant(value))
      : indexes;
  });
  return writeClass({ ...type, origin: { pool: writer.pool, bootstraps: flattened } });
}
