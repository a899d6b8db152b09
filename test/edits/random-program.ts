// A small program as data, random changes to it, and its source. Whatever its state, it answers as its source alone
// says, so a JVM that has been through every version must agree with a fresh one.

export function randomSource(seed: number) {
  let state = seed;
  return (below: number) => {
    state = (Math.imul(state, 1103515245) + 12345) >>> 0;
    return (state >>> 8) % below;
  };
}
type Random = ReturnType<typeof randomSource>;

/** A and D implement I; B extends A, C extends B, E extends A. */
const CLASSES = [...'ABCDE'];
/** Abstract classes that come and go: M between A and its subclasses, and N above D. */
const INSERTED = ['M', 'N'];
const parentsWith = (inserted: string[]): Record<string, string | undefined> => {
  const [m, n] = INSERTED.map((name) => (inserted.includes(name) ? name : undefined));
  return { A: undefined, B: m ?? 'A', C: 'B', D: n, E: m ?? 'A', M: 'A', N: undefined };
};
/** What T, of which no object is kept, can be. */
const FORMS = [
  'record T(int n) {',
  'final class T { final int n; T(int n) { this.n = n; } int n() { return n; }',
  'class T extends Thread implements Cloneable { final int n; T(int n) { this.n = n; } int n() { return n; }',
];
const SELECTORS = ['m0', 'm1', 'm2', 'toString'];
const TYPES = ['int', 'long', 'String'];

/** Interfaces that come and go. K extends J. */
const TAGS = ['J', 'K', 'AutoCloseable', 'Runnable'];

const KEEPERS = {
  first: { owners: ['A', 'B', 'C', 'M'], types: ['int'], value: '11' },
  second: { owners: ['A', 'B', 'C', 'M'], types: ['int'], value: '22' },
  wide: { owners: ['B'], types: ['int', 'long'], value: '33' },
  shared: { owners: CLASSES, types: ['static String'], value: '"44"' },
  bag: { owners: ['A'], types: ['ArrayList<String>', 'TreeSet<String>', 'ArrayDeque<String>'], value: '"55"' },
};
type Kind = keyof typeof KEEPERS;
const KINDS = Object.keys(KEEPERS) as Kind[];

interface ClassState {
  /** By name: the seed of the body, and the modifiers. */
  methods: Record<string, { body: number; modifiers: string }>;
  helpers: Record<string, { body: number; modifiers: string }>;
  /** A field's value follows from its name and type, since objects that exist keep the value that they have. */
  fields: Record<string, string>;
  statics: Record<string, number>;
  constructorArity: number;
  /** Of `TAGS`. */
  tags: string[];
  hashes: boolean;
}
export interface ProgramState {
  classes: Record<string, ClassState>;
  defaults: Record<string, number>;
  constants: number;
  /** The constants that have a body. */
  bodies: string[];
  inserted: string[];
  form: number;
  /** Members that are given a value once, at the start. They are renamed, moved, and change their type. */
  keepers: Record<Kind, { name: number; owner: string; type: number }>;
}

export function firstState(random: Random): ProgramState {
  const empty = (): ClassState => ({
    methods: {},
    helpers: {},
    fields: {},
    statics: {},
    constructorArity: 0,
    tags: [],
    hashes: false,
  });
  let state: ProgramState = {
    classes: Object.fromEntries([...CLASSES, ...INSERTED].map((name) => [name, empty()])),
    defaults: {},
    constants: 2,
    bodies: [],
    inserted: [],
    form: 0,
    keepers: Object.fromEntries(
      KINDS.map((kind) => [kind, { name: 0, owner: KEEPERS[kind].owners[0], type: 0 }]),
    ) as ProgramState['keepers'],
  };
  for (let count = 0; count < 25; count++) state = change(state, random);
  // A superclass or a body that the JVM was started with cannot be taken away.
  return { ...state, inserted: [], bodies: [] };
}

export function change(old: ProgramState, random: Random): ProgramState {
  const state = structuredClone(old);
  const pick = <T>(items: T[]) => items[random(items.length)];
  const toggle = <T>(table: Record<string, T>, key: string, value: T) => {
    if (key in table && random(2)) delete table[key];
    else table[key] = value;
  };
  const type = state.classes[pick([...CLASSES, ...state.inserted])];
  const body = random(1e6);
  const kind = pick(KINDS);
  const keeper = state.keepers[kind];
  pick([
    () => toggle(type.methods, pick(SELECTORS), { body, modifiers: pick(['public', 'public synchronized']) }),
    () => toggle(type.methods, pick(SELECTORS), { body, modifiers: 'public' }),
    () =>
      toggle(type.helpers, `h${random(2)}`, {
        body,
        modifiers: pick(['private', 'private static', 'static', 'final', 'private synchronized']),
      }),
    () =>
      toggle(
        type.fields,
        `f${random(3)}`,
        `${pick(['private', 'private final', 'protected', 'volatile'])} ${pick(TYPES)}`,
      ),
    () => toggle(type.statics, `s${random(2)}`, body),
    () => toggle(state.defaults, pick(SELECTORS.slice(0, -1)), body),
    () => (type.constructorArity = random(3)),
    () => (state.constants = 1 + random(4)),
    () => (keeper.name = random(3)),
    () => (keeper.name = random(3)),
    () => (type.tags = TAGS.filter(() => random(2))),
    () => (type.tags = TAGS.filter(() => random(2))),
    () => (type.hashes = !type.hashes),
    () => (state.inserted = INSERTED.filter(() => random(4))),
    () => (state.inserted = INSERTED.filter(() => random(4))),
    () => (state.bodies = [...'PQRS'].filter(() => random(2))),
    () => (state.form = random(FORMS.length)),
    () => Object.assign(keeper, { owner: pick(KEEPERS[kind].owners), type: random(KEEPERS[kind].types.length) }),
    () => Object.assign(keeper, { owner: pick(KEEPERS[kind].owners), type: random(KEEPERS[kind].types.length) }),
  ])();
  return state;
}

export function sourcesOf(
  { classes, defaults, constants, bodies, inserted, form, keepers }: ProgramState,
  pkg: string,
): Record<string, string | null> {
  const parents = parentsWith(inserted);
  const ancestors = (name: string | undefined): string[] => (name ? [name, ...ancestors(parents[name])] : []);
  const has = (name: string | undefined, selector: string) =>
    ancestors(name).some((type) => selector in classes[type].methods) || (!!name && selector in defaults);
  const creation = (name: string) => `(${['1', '2L'].slice(0, classes[name].constructorArity).join(', ')})`;
  const letters = [...'PQRS'].slice(0, constants);

  const kept = KINDS.map((kind) => {
    const { name, owner: wanted, type } = keepers[kind];
    const owner = wanted === 'M' && !inserted.includes('M') ? 'B' : wanted;
    const { types, value } = KEEPERS[kind];
    const use = `${kind === 'shared' ? owner : 'heldC'}.${kind}${name}`;
    return {
      owner,
      use,
      declaration: `${types[type]} ${kind}${name}${kind === 'bag' ? ` = new ${types[type]}()` : ''};`,
      setting: kind === 'bag' ? `${use}.add(${value});` : `${use} = ${value};`,
    };
  });

  /** A method calls only those after it in SELECTORS, and helpers, so nothing recurses. */
  function expression(name: string, seed: number, selector: string | undefined, isStatic: boolean): string {
    const random = randomSource(seed);
    const own = classes[name];
    const later = selector ? SELECTORS.slice(SELECTORS.indexOf(selector) + 1).filter((other) => has(name, other)) : [];
    const atoms = [
      `"${name}${seed % 97}"`,
      ...Object.keys(own.statics).map((field) => field + name),
      ...(isStatic ? [] : Object.keys(own.fields).map((field) => field + name)),
      ...(selector ? Object.keys(own.helpers).map((helper) => `${helper}${name}()`) : []),
      ...later.map((other) => `${name}.this.${other}()`),
    ];
    const wrappers = [
      (inner: string) => inner,
      (inner: string) => `call(() -> "" + ${inner})`,
      (inner: string) => `call(() -> local + ${inner})`,
      (inner: string) => `call(new Supplier<String>() { public String get() { return "<" + ${inner} + ">"; } })`,
      (inner: string) =>
        `call(new Supplier<String>() { final String own = local; public String get() { return own + ${inner}; } })`,
      (inner: string) =>
        `switch (Letter.${letters[seed % letters.length]}) { case ${letters.at(-1)} -> "" + ${inner}; default -> "d"; }`,
    ];
    const terms = Array.from({ length: 3 }, () => wrappers[random(wrappers.length)](atoms[random(atoms.length)]));
    if (selector && has(parents[name], selector)) terms.push(`super.${selector}()`);
    if (later.length > 0) terms.push(`call(this::${later[random(later.length)]})`);
    return `String local = new String("l"); return "(" + ${terms.join(' + "," + ')} + ")";`;
  }

  const files: Record<string, string> = {
    I: `interface I { ${Object.entries(defaults)
      .map(([selector, seed]) => `default String ${selector}() { return "I${seed % 97}"; }`)
      .join('\n')} }`,
    J: 'interface J { String tag(); default String told() { return call(() -> "J" + tag()); } }',
    K: 'interface K extends J { default String told() { return "K" + J.super.told(); } }',
    Tags: `class Tags { static String ran; static String of(Object one) {
      ran = "-"; if (one instanceof Runnable job) Optional.empty().ifPresentOrElse(null, job);
      List<J> tagged = java.util.stream.Stream.of(one).filter(J.class::isInstance).map(any -> (J) any).toList();
      return tagged.stream().map(J::told).toList() + " " + (one instanceof K k ? k.tag() : "") + (one instanceof AutoCloseable) + ran
        + Arrays.stream(one.getClass().getInterfaces()).map(Class::getSimpleName).toList() + (Objects.hashCode(one) < 9 ? one.hashCode() : -1); } }`,
    Letter: `enum Letter { ${letters.map((one) => (bodies.includes(one) ? `${one} { public String toString() { return "${one}" + super.toString(); } }` : one)).join(', ')} }`,
    T: `${FORMS[form]} static int made; static T of(int n) { made = n; return new T(n); } String text() { return call(() -> getClass().getSimpleName() + n() + made); } }`,
    Calls: 'class Calls { static String call(Supplier<String> supplier) { return supplier.get(); } }',
  };
  for (const [name, { methods, helpers, fields, statics, constructorArity, tags, hashes }] of Object.entries(classes)) {
    if (![...CLASSES, ...inserted].includes(name)) continue;
    const parent = parents[name];
    const interfaces = [...(parent ? [] : ['I']), ...tags];
    files[name] = [
      `${inserted.includes(name) ? 'abstract' : ''} class ${name} ${parent ? `extends ${parent}` : ''} ${interfaces.length > 0 ? `implements ${interfaces.join(', ')}` : ''} {`,
      ...(tags.length > 0
        ? [
            `public String tag() { return "${name}"; } public void close() {} public void run() { Tags.ran = "${name}"; }`,
          ]
        : []),
      ...(hashes && CLASSES.includes(name) ? [`public int hashCode() { return ${CLASSES.indexOf(name)}; }`] : []),
      ...kept.filter(({ owner }) => owner === name).map(({ declaration }) => declaration),
      ...Object.entries(statics).map(
        ([field, seed]) => `static final String ${field}${name} = String.valueOf(${seed % 97});`,
      ),
      ...Object.entries(fields).map(
        ([field, type]) =>
          `${type} ${field}${name} = ${type.endsWith('String') ? `new String("${field}")` : `Integer.parseInt("${field[1]}7")`};`,
      ),
      `${name}(${['int a', 'long b'].slice(0, constructorArity).join(', ')}) { ${parent ? `super${creation(parent)};` : ''} }`,
      ...Object.entries(methods).map(
        ([selector, { body, modifiers }]) =>
          `${modifiers} String ${selector}() { ${expression(name, body, selector, false)} }`,
      ),
      ...Object.entries(helpers).map(
        ([helper, { body, modifiers }]) =>
          `${modifiers} String ${helper}${name}() { ${expression(name, body, undefined, modifiers.includes('static'))} }`,
      ),
      '}',
    ].join('\n');
  }
  // Each object is asked through every type that has the method, and toString through the JDK.
  const questions = CLASSES.flatMap((name) =>
    [`held${name}`, `new ${name}${creation(name)}`].flatMap((object) =>
      SELECTORS.filter((selector) => has(name, selector)).flatMap((selector) => [
        ...ancestors(name)
          .filter((type) => has(type, selector))
          .map((type) => `((${type}) ${object}).${selector}()`),
        ...(selector in defaults ? [`((I) ${object}).${selector}()`] : []),
        ...(selector === 'toString' ? [`List.of(${object})`] : []),
      ]),
    ),
  );
  files.Case = `class Case {
    ${CLASSES.map((name) => `final ${name} held${name} = make${name}(); static ${name} make${name}() { return new ${name}${creation(name)}; }`).join('\n')}
    Case() { ${kept.map(({ setting }) => setting).join(' ')} }
    Object get() { return Arrays.asList(Arrays.toString(Letter.values()), T.of(3).text(), (Object) T.of(4) instanceof Cloneable, heldC.getClass().getSuperclass().getSuperclass().getSimpleName(), ${[...questions, ...CLASSES.map((name) => `Tags.of(held${name})`), ...kept.map(({ use }) => use)].join(',\n')}); }
  }`;
  const prologue = `package ${pkg}; import java.util.*; import java.util.function.*; import static ${pkg}.Calls.call;\n`;
  return Object.fromEntries(
    [...INSERTED, ...Object.keys(files)].map((name) => [
      `src/${pkg}/${name}.java`,
      name in files ? `${prologue}${files[name]}\n` : null,
    ]),
  );
}
