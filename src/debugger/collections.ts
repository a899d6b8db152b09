// The contents of the JDK's collections, read from their fields. That runs no code, so it has no side effects, needs
// no lock, and works on a thread that was only paused.
import { type Id, NULL, objectValue, type Value } from '../jdwp/codec';
import type { Objects } from './objects';

export interface Item {
  key?: Value;
  value: Value;
}
export interface Contents {
  size: number;
  page(start: number, count: number): Promise<Item[]>;
}

const CHUNK = 512;

class Reader {
  constructor(
    private readonly objects: Objects,
    private readonly object: Id,
  ) {}

  async field(name: string, of = this.object): Promise<Id> {
    return (await this.objects.named(of, name)).bits;
  }

  async number(name: string): Promise<number> {
    return Number(await this.field(name));
  }

  /** `size` elements of an array, starting at `first` and wrapping around at its end. */
  async array(array: Id, size?: number, first = 0): Promise<Contents> {
    const { jdwp } = this.objects.debuggee.jvm;
    const length = await jdwp.arrayLength(array);
    const total = size === undefined ? length : size < 0 ? size + length : size;
    const page = async (start: number, wanted: number): Promise<Item[]> => {
      const [from, count] = [(first + start) % (length || 1), Math.min(wanted, total - start)];
      const head = Math.min(count, length - from);
      const values = [
        ...(await jdwp.arrayValues(array, from, head)),
        ...(await jdwp.arrayValues(array, 0, count - head)),
      ];
      return values.map((value) => ({ value }));
    };
    return { size: total, page };
  }

  async *elements(name: string): AsyncGenerator<Value> {
    const array = await this.field(name);
    const contents = array === NULL ? undefined : await this.array(array);
    for (let start = 0; contents && start < contents.size; start += CHUNK)
      for (const { value } of await contents.page(start, CHUNK)) yield value;
  }

  async *chain(first: Id, next: string): AsyncGenerator<Id> {
    for (let node = first; node !== NULL; node = await this.field(next, node)) yield node;
  }

  async linked(first: string, next: string): Promise<() => AsyncGenerator<Id>> {
    const node = await this.field(first);
    return () => this.chain(node, next);
  }

  async *buckets(): AsyncGenerator<Id> {
    // A ConcurrentHashMap keeps a bucket that has become a tree behind a TreeBin object.
    for await (const { bits } of this.elements('table'))
      if (bits !== NULL) yield* this.chain((await this.field('first', bits)) || bits, 'next');
  }

  async *tree(node: Id): AsyncGenerator<Id> {
    if (node === NULL) return;
    yield* this.tree(await this.field('left', node));
    yield node;
    yield* this.tree(await this.field('right', node));
  }

  /** Nodes are only walked as far as the page that is asked for. */
  nodes(size: number, walk: () => AsyncGenerator<Id>, value: string, key?: string): Contents {
    const item = async (node: Id): Promise<Item> => ({
      key: key ? await this.objects.named(node, key) : undefined,
      value: await this.objects.named(node, value),
    });
    const page = async (start: number, count: number): Promise<Item[]> => {
      const found: Id[] = [];
      for await (const node of walk()) if (found.push(node) >= start + count) break;
      return Promise.all(found.slice(start).map(item));
    };
    return { size, page };
  }

  async values(name: string): Promise<Value[]> {
    const values: Value[] = [];
    for await (const value of this.elements(name)) values.push(value);
    return values;
  }

  async pair(): Promise<Contents> {
    const [first, second] = [await this.objects.named(this.object, 'e0'), await this.objects.named(this.object, 'e1')];
    const isAbsent =
      second.bits === NULL || (await this.objects.types.ofObject(second.bits)).name === 'java/lang/Object';
    return listOf(isAbsent ? [first] : [first, second]);
  }

  async inner(name: string): Promise<Contents | undefined> {
    return contentsOf(this.objects, await this.field(name));
  }

  async keys(name: string): Promise<Contents | undefined> {
    const map = await this.inner(name);
    return (
      map && {
        ...map,
        page: async (start, count) => (await map.page(start, count)).map(({ key, value }) => ({ value: key ?? value })),
      }
    );
  }

  async concurrentSize(): Promise<number> {
    const cells = await Promise.all((await this.values('counterCells')).map(({ bits }) => this.field('value', bits)));
    return Number([await this.field('baseCount'), ...cells].reduce((sum, bits) => sum + BigInt.asIntN(64, bits), 0n));
  }
}

const listed = (items: Item[]): Contents => ({
  size: items.length,
  page: (start, count) => Promise.resolve(items.slice(start, start + count)),
});
const listOf = (values: Value[]): Contents => listed(values.map((value) => ({ value })));
const isSet = ({ bits }: Value): boolean => bits !== NULL;

/** The key is a class name, relative to java.util. */
const READERS: Record<string, (r: Reader) => Promise<Contents | undefined>> = {
  ArrayList: async (r) => r.array(await r.field('elementData'), await r.number('size')),
  Vector: async (r) => r.array(await r.field('elementData'), await r.number('elementCount')),
  PriorityQueue: async (r) => r.array(await r.field('queue'), await r.number('size')),
  ArrayDeque: async (r) =>
    r.array(await r.field('elements'), (await r.number('tail')) - (await r.number('head')), await r.number('head')),
  Arrays$ArrayList: async (r) => r.array(await r.field('a')),
  'concurrent/CopyOnWriteArrayList': async (r) => r.array(await r.field('array')),
  LinkedList: async (r) => r.nodes(await r.number('size'), await r.linked('first', 'next'), 'item'),
  LinkedHashMap: async (r) => r.nodes(await r.number('size'), await r.linked('head', 'after'), 'value', 'key'),
  HashMap: async (r) => r.nodes(await r.number('size'), () => r.buckets(), 'value', 'key'),
  Hashtable: async (r) => (await r.inner('map')) ?? r.nodes(await r.number('count'), () => r.buckets(), 'value', 'key'),
  'concurrent/ConcurrentHashMap': async (r) => r.nodes(await r.concurrentSize(), () => r.buckets(), 'val', 'key'),
  TreeMap: async (r) => {
    const root = await r.field('root');
    return r.nodes(await r.number('size'), () => r.tree(root), 'value', 'key');
  },
  EnumMap: async (r) => {
    const keys = await r.values('keyUniverse');
    return listed(
      (await r.values('vals')).map((value, at) => ({ key: keys[at], value })).filter(({ value }) => isSet(value)),
    );
  },
  RegularEnumSet: async (r) => {
    const bits = await r.field('elements');
    return listOf((await r.values('universe')).filter((_, at) => (bits >> BigInt(at)) & 1n));
  },
  HashSet: (r) => r.keys('map'),
  TreeSet: (r) => r.keys('m'),
  'concurrent/ConcurrentHashMap$KeySetView': (r) => r.keys('map'),
  Collections$UnmodifiableCollection: (r) => r.inner('c'),
  Collections$SynchronizedCollection: (r) => r.inner('c'),
  Collections$UnmodifiableMap: (r) => r.inner('m'),
  Collections$SynchronizedMap: (r) => r.inner('m'),
  ImmutableCollections$ListN: async (r) => r.array(await r.field('elements')),
  ImmutableCollections$List12: (r) => r.pair(),
  ImmutableCollections$Set12: (r) => r.pair(),
  ImmutableCollections$SetN: async (r) => listOf((await r.values('elements')).filter(isSet)),
  ImmutableCollections$Map1: async (r) =>
    listed([{ key: objectValue(await r.field('k0')), value: objectValue(await r.field('v0')) }]),
  ImmutableCollections$MapN: async (r) => {
    const table = await r.values('table');
    return listed(table.flatMap((value, at) => (at % 2 === 1 && isSet(value) ? [{ key: table[at - 1], value }] : [])));
  },
};

/** Undefined unless the object is an array, or its class is or extends a class in `READERS`. */
export async function contentsOf(objects: Objects, object: Id): Promise<Contents | undefined> {
  if (object === NULL) return undefined;
  const reader = new Reader(objects, object);
  const type = await objects.types.ofObject(object);
  if (type.name.startsWith('[')) return reader.array(object);
  const known = (await objects.types.withSuperclasses(type))
    .map(({ name }) => name.replace(/^java\/util\//, ''))
    .find((name) => Object.hasOwn(READERS, name));
  return known === undefined ? undefined : READERS[known]?.(reader);
}
