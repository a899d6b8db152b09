// HotSpot merges a redefined class's constants into the old ones. When it adds a bootstrap method that has a dynamic
// constant among its arguments, it writes the inner entry over the outer, and the JVM ends with a segmentation fault.
// javac writes such entries for `case Mode.ON` in a pattern switch. They are sent as one flat list instead, from which
// HotSwapConstants.java does what the JVM would have.
import type { Bootstrap, Constant } from '../classfile/model';
import { PoolReader, PoolWriter, staticHandle } from '../classfile/pool';
import { Tag } from '../classfile/raw';
import { readAround } from '../classfile/read-class';
import { Skim } from '../classfile/skim';
import { writeClass } from '../classfile/write-class';
import { RUNTIME_PREFIX } from './runtime-calls';

const UNFOLD = staticHandle({
  owner: `${RUNTIME_PREFIX}Constants`,
  name: 'unfold',
  descriptor:
    '(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/Object;[Ljava/lang/Object;)Ljava/lang/Object;',
  isInterface: false,
});
const text = (value: string): Constant => ({ kind: 'string', value });

/** The method, a letter for each argument, and the arguments. A dynamic one is `d`: its name, its type and its own list. */
function flat({ method, args }: Bootstrap): Constant[] {
  return [
    method,
    text(args.map(({ kind }) => (kind === 'dynamic' ? 'd' : '.')).join('')),
    ...args.flatMap((arg): Constant[] =>
      arg.kind === 'dynamic'
        ? [
            text(arg.site.name),
            { kind: 'methodType', descriptor: `()${arg.site.descriptor}` },
            ...flat(arg.site.bootstrap),
          ]
        : [arg],
    ),
  ];
}

/** The class file as it is safe to redefine. */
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
