// Plug-ins that users write in Java, with JDK types only. docs/frameworks.md gives the contract.
import { closeSync, fstatSync, openSync, readFileSync, readSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { parse, type ParseError } from 'jsonc-parser';
import picomatch from 'picomatch';
import schema from '../../schemas/jvm-hotswap-plugin.schema.json';
import { binaryName, internalName } from '../classfile/names';
import * as say from '../diagnostics/catalogue';
import { type Ref, type Remote, RemoteError } from '../jvm/remote/remote';
import { readJar } from '../project/jar';
import type { Project } from '../project/model';
import { matchesClass } from './changes';
import { firstPlaceIn } from './failure-place';
import type { Change, Plugin, Prepared, Step } from './plugin';
import { annotationsNamed, type Part } from './result';

const DESCRIPTOR = 'META-INF/jvm-hotswap-plugin.json';

interface Descriptor extends Pick<Plugin, 'id' | 'detect' | 'testedVersions' | 'after'> {
  class: string;
  classes?: string[];
  resources?: string[];
  facts?: { startupAnnotations?: string[]; cachingAnnotations?: string[] };
}

/** Reads only the jar's table of contents, since a class path can have hundreds of megabytes. */
function listsDescriptor(jar: string): boolean {
  const file = openSync(jar, 'r');
  try {
    const { size } = fstatSync(file);
    const tail = (length: number): Buffer => {
      const bytes = Buffer.allocUnsafe(Math.min(length, size));
      readSync(file, bytes, { position: size - bytes.length });
      return bytes;
    };
    // The table is followed by an end record, which gives the table's size, and by a comment of under 64 KB.
    const end = tail(0x10000 + 22);
    const record = end.lastIndexOf('PK\x05\x06');
    return record >= 0 && tail(end.length - record + end.readUInt32LE(record + 12)).includes(DESCRIPTOR);
  } finally {
    closeSync(file);
  }
}

function descriptorIn(entry: string): string | undefined {
  try {
    if (!entry.endsWith('.jar')) return readFileSync(join(entry, DESCRIPTOR), 'utf8');
    return listsDescriptor(entry)
      ? readJar(entry, (name) => name === DESCRIPTOR)
          .get(DESCRIPTOR)
          ?.toString()
      : undefined;
  } catch {
    // The entry has no descriptor, or is not a jar that the JVM could read.
    return undefined;
  }
}

/** The part of a save that the descriptor's patterns select. */
const selected = ({ classes = [], resources = [] }: Descriptor, change: Change): Change => ({
  ...change,
  classes: change.classes.filter(({ name }) => classes.some((pattern) => matchesClass(pattern, name))),
  resources: change.resources.filter(({ name }) => resources.some((pattern) => picomatch.isMatch(name, pattern))),
});

async function stepOf(step: Ref): Promise<Step> {
  const undo = step.call('get', 'undo');
  return {
    describe: await step.call('get', 'describe').text(),
    run: () => step.call('get', 'run').call('run').run(),
    undo: (await undo.holds()) ? () => undo.call('run').run() : undefined,
  };
}

async function prepareInJava(className: string, change: Change, program: Remote): Promise<Prepared> {
  if (!(await program.type(className).holds())) throw new RemoteError(`the program has no class ${className}`);
  const { classes, resources } = change;
  const lists = {
    classes: classes.flatMap(({ name, after }) => (after ? program.type(binaryName(name)) : [])),
    removedClasses: classes.flatMap(({ name, after }) => (after ? [] : binaryName(name))),
    resources: resources.map(({ name }) => name),
  };
  const input = program.type('java.util.HashMap').create();
  for (const [key, items] of Object.entries(lists)) input.call('put', key, program.list(items));
  const answer = program.type(className).create().call('apply', input);
  const [handled, reasons, steps] = await Promise.all([
    answer.call('get', 'handled').texts(),
    answer.call('get', 'problems').texts(),
    answer.call('get', 'steps').items(),
  ]);
  const names = annotationsNamed(handled);
  return {
    handled: [
      ...classes.map(({ name }): Part => ({ kind: 'annotations', className: name, names })),
      ...resources.flatMap(({ name, path }): Part[] =>
        handled.includes(name) ? [{ kind: 'resourceCache', path }] : [],
      ),
    ],
    problems: reasons.map((reason) => ({ ...say.userAsksForRestart(className, reason), place: firstPlaceIn(change) })),
    steps: (await Promise.all(steps.map(stepOf))).map((step) => ({ ...step, place: firstPlaceIn(change) })),
  };
}

function pluginOf(descriptor: Descriptor): Plugin {
  const { id, detect, testedVersions, after, facts } = descriptor;
  const patterns = (names: string[] = []): RegExp[] =>
    names.map((name) => new RegExp(`@L${internalName(name).replaceAll('$', '\\$')};`));
  return {
    id,
    detect,
    testedVersions,
    after,
    facts: {
      pluginClasses: [internalName(descriptor.class)],
      startupAnnotations: patterns(facts?.startupAnnotations),
      cachingAnnotations: patterns(facts?.cachingAnnotations),
    },
    concerns(change) {
      const { classes, resources } = selected(descriptor, change);
      return classes.length + resources.length > 0;
    },
    prepare: (change, program) => prepareInJava(descriptor.class, selected(descriptor, change), program),
  };
}

/** Reports the mistake with the first save of a class. */
function brokenPlugin(entry: string, mistake: string): Plugin {
  let isReported = false;
  return {
    id: entry,
    detect: ['java.lang.Object'],
    concerns: ({ classes }) => !isReported && classes.length > 0,
    prepare(change) {
      isReported = true;
      return {
        problems: [{ ...say.descriptorInvalid(join(entry, DESCRIPTOR), mistake), place: firstPlaceIn(change) }],
      };
    },
  };
}

/** The plug-ins that are declared in the project's resources and in the jars of its class path. */
export function userPlugins({ modules }: Project): Plugin[] {
  const entries = modules.flatMap(({ resourceRoots, runtimeClassPath }) => [...resourceRoots, ...runtimeClassPath]);
  const plugins = [...new Set(entries)].flatMap((entry) => {
    const text = descriptorIn(entry);
    if (text === undefined) return [];
    const errors: ParseError[] = [];
    const value: unknown = parse(text, errors, { allowTrailingComma: true });
    const ajv = new Ajv({ strict: false });
    if (errors.length > 0) return brokenPlugin(entry, 'it is not valid JSON');
    if (ajv.validate<Descriptor[]>(schema, value)) return value.map(pluginOf);
    return brokenPlugin(entry, ajv.errorsText(ajv.errors, { dataVar: 'the list' }));
  });
  // A module's build output repeats its resources, and may be older.
  return plugins.filter((plugin) => plugins.find(({ id }) => id === plugin.id) === plugin);
}
