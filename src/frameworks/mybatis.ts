// MyBatis reads a mapper's XML and annotations once, and files what it found under the mapper's name.
import { Access, has } from '../classfile/model';
import { binaryName } from '../classfile/names';
import type { Ref, Remote } from '../jvm/remote/remote';
import { changesProperties, type ClassChange, isRedeclared } from './changes';
import { blaming, type Change, type Framework, type ResourceChange } from './framework';

const IBATIS = 'org.apache.ibatis';
const TABLES = ['mappedStatements', 'resultMaps', 'parameterMaps', 'keyGenerators', 'sqlFragments', 'caches'];
const UNFINISHED = ['incompleteStatements', 'incompleteResultMaps', 'incompleteCacheRefs', 'incompleteMethods'];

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
        const builder = program
          .type(`${IBATIS}.builder.xml.XMLMapperBuilder`)
          .create(stream, configuration, file.name, configuration.call('getSqlFragments'));
        await blaming(file, builder.call('parse').run());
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

export const mybatis: Framework = {
  name: 'MyBatis',
  markers: ['org/apache/ibatis/session/Configuration'],
  keepsCaches: true,
  concerns: ({ classes, resources }) =>
    resources.some(namespaceOf) || classes.some((one) => isInterface(one) || changesProperties(one)),
  async refresh(change, program, verdict) {
    const mappers = mappersOf(change);
    for (const configuration of await program.instances(`${IBATIS}.session.Configuration`)) {
      const reflectors = configuration.call('getReflectorFactory');
      if (await reflectors.is(`${IBATIS}.reflection.DefaultReflectorFactory`))
        await reflectors.get('reflectorMap').call('clear').run();
      // A new mapper's XML is read with its interface only if it lies beside that, so it joins the others of its folder.
      const folders = (await configuration.get('loadedResources').texts()).map((one) => one.replace(/[^/]*$/, ''));
      for (const file of change.resources.filter((one) => one.before === undefined && one.name.includes('/')))
        if (namespaceOf(file) && folders.some((folder) => folder.endsWith(file.name.replace(/[^/]*$/, ''))))
          await configuration.call('addLoadedResource', file.name).run();
      for (const name of await reread(program, configuration, mappers)) {
        verdict.read(name.replaceAll('.', '/'), /^org\/apache\/ibatis\//);
        verdict.proxied(name.replaceAll('.', '/'));
        for (const file of mappers.get(name) ?? []) verdict.took(file);
      }
      for (const file of change.resources)
        if (`${namespaceOf(file)?.replaceAll('.', '/')}.xml` === file.name) verdict.forgot(file);
    }
  },
};
