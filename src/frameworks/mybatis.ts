// MyBatis reads a mapper's XML and annotations once, and files what it found under the mapper's name.
import { Access, has } from '../classfile/model';
import { binaryName } from '../classfile/names';
import type { Ref, Remote } from '../jvm/remote/remote';
import { changesProperties, type ClassChange, isRedeclared } from './changes';
import { blaming, type Change, type Framework, type ResourceChange, type Verdict } from './framework';

const IBATIS = 'org.apache.ibatis';
const TABLES = ['mappedStatements', 'resultMaps', 'parameterMaps', 'keyGenerators', 'sqlFragments', 'caches'];
const UNFINISHED = ['incompleteStatements', 'incompleteResultMaps', 'incompleteCacheRefs', 'incompleteMethods'];

const ANNOTATIONS = /^org\/apache\/ibatis\//;
const ENTRY = /<mapper\s+(class|resource)\s*=\s*["']([^"']+)["']\s*\/>/g;

const uncommented = (xml: string): string => xml.replace(/<!--.*?-->/gs, '');
const namespaceIn = (text = ''): string | undefined => /<mapper\s[^>]*namespace\s*=\s*["']([^"']+)/.exec(text)?.[1];
const namespaceOf = ({ name, text, before }: ResourceChange): string | undefined =>
  name.endsWith('.xml') ? (namespaceIn(text) ?? namespaceIn(before)) : undefined;
const isInterface = (change: ClassChange): boolean =>
  !!change.after && has(change.after, Access.Interface) && isRedeclared(change);

/** The edited namespaces and those that include parts of them, each with its XML files as they are now. */
function mappersOf({ classes, resources, resourcesWith }: Change): Map<string, ResourceChange[]> {
  const names = new Set([
    ...resources.flatMap((file) => namespaceOf(file) ?? []),
    ...classes.filter(isInterface).map(({ name }) => binaryName(name)),
  ]);
  const filesWith = (text: string): ResourceChange[] => [
    ...resources.filter((file) => `${file.before}${file.text}`.includes(text)),
    ...resourcesWith(text).filter(({ path }) => !resources.some((file) => file.path === path)),
  ];
  for (const name of names) for (const file of filesWith(`"${name}.`)) names.add(namespaceOf(file) ?? name);
  return new Map([...names].map((name) => [name, filesWith(name).filter((file) => namespaceOf(file) === name)]));
}

const parse = (program: Remote, configuration: Ref, stream: Ref, name: string): Promise<void> =>
  program
    .type(`${IBATIS}.builder.xml.XMLMapperBuilder`)
    .create(stream, configuration, name, configuration.call('getSqlFragments'))
    .call('parse')
    .run();

/** Gives the namespaces that this configuration has. If one cannot be read, all stay as they were. */
async function reread(program: Remote, configuration: Ref, mappers: Map<string, ResourceChange[]>): Promise<string[]> {
  const loaded = configuration.get('loadedResources');
  const known = configuration.get('mapperRegistry').get('knownMappers');
  const resources = await loaded.texts();
  const own = [...mappers].filter(([name, files]) =>
    resources.some(
      (one) =>
        one === `namespace:${name}` || one === `interface ${name}` || files.some((file) => one.includes(file.name)),
    ),
  );
  if (own.length === 0) return [];
  const tables = TABLES.map((name) => configuration.get(name));
  const copies = tables.map((table) => program.type('java.util.HashMap').create(table));
  try {
    for (const table of tables) {
      const keys = await table.call('keySet').texts();
      const full = keys.filter((key) =>
        own.some(([name]) => key === name || (key.startsWith(`${name}.`) && !key.slice(name.length + 1).includes('.'))),
      );
      // Each is filed under its short name too, where a second of that name is marked as ambiguous.
      const short = full
        .map((key) => key.replace(/^.*\./, ''))
        .filter((last) => keys.every((key) => !key.endsWith(`.${last}`) || full.includes(key)));
      for (const key of [...full, ...short]) table.call('remove', key);
    }
    for (const [name, files] of own) {
      // A mapper's first XML brings its interface in by itself.
      const type = program.type(name);
      const isKnown = (await type.holds()) && (await known.call('containsKey', type).holds());
      for (const file of files.filter(({ text }) => text !== undefined)) {
        const stream = program
          .type('java.io.ByteArrayInputStream')
          .create(program.bytes(Buffer.from(file.text ?? '', 'latin1')));
        loaded.call('remove', file.name);
        await blaming(file, parse(program, configuration, stream, file.name));
      }
      if (!isKnown) continue;
      loaded.call('add', `namespace:${name}`);
      loaded.call('remove', `interface ${name}`);
      await program
        .type(`${IBATIS}.builder.annotation.MapperAnnotationBuilder`)
        .create(configuration, type)
        .call('parse')
        .run();
      await known.call('get', type).call('getMethodCache').call('clear').run();
    }
    await blaming(own.flatMap(([, files]) => files)[0], configuration.call('buildAllStatements').run());
  } catch (error) {
    for (const name of UNFINISHED) configuration.get(name).call('clear');
    // The tables' own `put` refuses a key that they have, and their `putAll` does not ask it.
    await Promise.all(
      tables.flatMap((table, at) => [table.call('clear').run(), table.call('putAll', copies[at] ?? null).run()]),
    );
    throw error;
  }
  return own.map(([name]) => name);
}

/** The new mappers that a fresh start would find: in a package that is scanned, or named in the configuration's file. */
async function addMappers(program: Remote, configuration: Ref, change: Change, verdict: Verdict): Promise<void> {
  const { classes, resources, resourcesWith, project } = change;
  const known = await configuration.get('mapperRegistry').call('getMappers').texts('getName');
  const packages = [
    ...resourcesWith('<mappers').flatMap(({ text = '' }) =>
      [
        ...(/<mappers.*<\/mappers/s.exec(uncommented(text))?.[0] ?? '').matchAll(/<package\s+name\s*=\s*["']([^"']+)/g),
      ].map(([, name = '']) => name),
    ),
    ...project
      .withText('addMappers')
      .flatMap(({ methods }) => methods.flatMap(({ code }) => code?.instructions ?? []))
      .flatMap((one) => (one.kind === 'constant' && one.value.kind === 'string' ? one.value.value : [])),
  ].filter((folder) => known.some((name) => name.startsWith(`${folder}.`)));
  const add = async (name: string): Promise<void> => {
    if (!(await configuration.call('hasMapper', program.type(name)).holds()))
      await configuration.call('addMapper', program.type(name)).run();
    verdict.read(name.replaceAll('.', '/'), ANNOTATIONS);
  };
  for (const { name } of classes.filter((one) => !one.before && isInterface(one)))
    if (packages.some((folder) => binaryName(name).startsWith(`${folder}.`))) await add(binaryName(name));
  for (const file of resources.filter(({ text, before }) => text?.includes('<mappers') && before)) {
    const [before, after] = [uncommented(file.before ?? ''), uncommented(file.text ?? '')];
    const added = [...after.matchAll(ENTRY)].filter(([entry]) => !before.includes(entry));
    const rest = added.reduce((text, [entry]) => text.replace(entry, ''), after);
    if (rest.replace(/\s/g, '') !== before.replace(/\s/g, '')) continue;
    for (const [, kind, name = ''] of added) {
      const stream = program.statics(`${IBATIS}.io.Resources`).call('getResourceAsStream', name);
      await blaming(file, kind === 'class' ? add(name) : parse(program, configuration, stream, name));
    }
    verdict.took(file);
  }
}

export const mybatis: Framework = {
  name: 'MyBatis',
  markers: ['org/apache/ibatis/session/Configuration'],
  keepsCaches: true,
  concerns: ({ classes, resources }) =>
    resources.some((file) => namespaceOf(file) ?? file.text?.includes('<mappers')) ||
    classes.some((one) => isInterface(one) || changesProperties(one)),
  async refresh(change, program, verdict) {
    const mappers = mappersOf(change);
    for (const configuration of await program.instances(`${IBATIS}.session.Configuration`)) {
      const reflectors = configuration.call('getReflectorFactory');
      if (await reflectors.is(`${IBATIS}.reflection.DefaultReflectorFactory`))
        await reflectors.get('reflectorMap').call('clear').run();
      await addMappers(program, configuration, change, verdict);
      // A new mapper's XML is read with its interface only if it lies beside that, so it joins the others of its folder.
      const folders = (await configuration.get('loadedResources').texts()).map((one) => one.replace(/[^/]*$/, ''));
      for (const file of change.resources.filter((one) => one.before === undefined && one.name.includes('/')))
        if (namespaceOf(file) && folders.some((folder) => folder.endsWith(file.name.replace(/[^/]*$/, ''))))
          await configuration.call('addLoadedResource', file.name).run();
      for (const name of await reread(program, configuration, mappers)) {
        verdict.read(name.replaceAll('.', '/'), ANNOTATIONS);
        verdict.proxied(name.replaceAll('.', '/'));
        for (const file of mappers.get(name) ?? []) verdict.took(file);
      }
      for (const file of change.resources)
        if (`${namespaceOf(file)?.replaceAll('.', '/')}.xml` === file.name) verdict.forgot(file);
    }
  },
};
