// MyBatis reads a mapper's XML and annotations once, and stores the results under the mapper's name.
import { Access, has } from '../../classfile/model';
import { binaryName, internalName } from '../../classfile/names';
import type { Ref, Remote } from '../../jvm/remote/remote';
import { changesProperties, type ClassChange, isRedeclared } from '../changes';
import { type Journal, reportedOn } from '../journal';
import type { Change, Plugin, ResourceChange, Step } from '../plugin';
import { changedEntities, ENTITY_ANNOTATIONS, isPlus } from './plus';
import { IBATIS, parseXml, reread } from './reread';

const ANNOTATIONS = /^org\/apache\/ibatis\//;
const ENTRY = /<mapper\s+(class|resource)\s*=\s*["']([^"']+)["']\s*\/>/g;

const uncommented = (xml: string): string => xml.replace(/<!--.*?-->/gs, '');
const namespaceIn = (text = ''): string | undefined => /<mapper\s[^>]*namespace\s*=\s*["']([^"']+)/.exec(text)?.[1];
const namespaceOf = ({ name, text, before }: ResourceChange): string | undefined =>
  name.endsWith('.xml') ? (namespaceIn(text) ?? namespaceIn(before)) : undefined;
const isInterface = (change: ClassChange): boolean =>
  !!change.after && has(change.after, Access.Interface) && isRedeclared(change);

/** The edited namespaces, the `others`, and all that include or inherit from these, each with its current XML files. */
function mappersOf(
  { classes, resources, resourcesWith, project }: Change,
  others: string[],
): Map<string, ResourceChange[]> {
  const isMapperType = (name: string): boolean => !!((project.declared(name)?.access ?? 0) & Access.Interface);
  const names = new Set([
    ...resources.flatMap((file) => namespaceOf(file) ?? []),
    ...classes
      .filter(isInterface)
      .flatMap(({ name }) => [name, ...project.subtypes(name).filter(isMapperType)].map(binaryName)),
    ...others,
  ]);
  const filesWith = (text: string): ResourceChange[] => [
    ...resources.filter((file) => `${file.before}${file.text}`.includes(text)),
    ...resourcesWith(text).filter(({ path }) => !resources.some((file) => file.path === path)),
  ];
  for (const name of names) for (const file of filesWith(`"${name}.`)) names.add(namespaceOf(file) ?? name);
  return new Map([...names].map((name) => [name, filesWith(name).filter((file) => namespaceOf(file) === name)]));
}

/** Adds the new mappers that a fresh start would find in a scanned package or in the configuration file. */
async function addMappers(program: Remote, configuration: Ref, change: Change, journal: Journal): Promise<void> {
  const { classes, resources, resourcesWith, project } = change;
  const known = await configuration.call('getMapperRegistry').call('getMappers').texts('getName');
  const packages = [
    ...resourcesWith('<mappers').flatMap(({ text = '' }) =>
      [
        ...(/<mappers.*<\/mappers/s.exec(uncommented(text))?.[0] ?? '').matchAll(/<package\s+name\s*=\s*["']([^"']+)/g),
      ].map(([, name = '']) => name),
    ),
    ...project
      .withText('addMappers')
      .flatMap(({ methods }) => methods.flatMap(({ code }) => code?.instructions ?? []))
      .flatMap((instruction) =>
        instruction.kind === 'constant' && instruction.value.kind === 'string' ? instruction.value.value : [],
      ),
  ].filter((folder) => known.some((name) => name.startsWith(`${folder}.`)));
  const add = async (name: string): Promise<void> => {
    if (!(await configuration.call('hasMapper', program.type(name)).holds()))
      await configuration.call('addMapper', program.type(name)).run();
    journal.handle({ kind: 'annotations', className: internalName(name), names: ANNOTATIONS });
  };
  for (const { name } of classes.filter((change) => !change.before && isInterface(change)))
    if (packages.some((folder) => binaryName(name).startsWith(`${folder}.`))) await add(binaryName(name));
  for (const file of resources.filter(({ text, before }) => text?.includes('<mappers') && before)) {
    const [before, after] = [uncommented(file.before ?? ''), uncommented(file.text ?? '')];
    const added = [...after.matchAll(ENTRY)].filter(([entry]) => !before.includes(entry));
    const rest = added.reduce((text, [entry]) => text.replace(entry, ''), after);
    if (rest.replace(/\s/g, '') !== before.replace(/\s/g, '')) continue;
    for (const [, kind, name = ''] of added) {
      const stream = program.statics(`${IBATIS}.io.Resources`).call('getResourceAsStream', name);
      await reportedOn(file, kind === 'class' ? add(name) : parseXml(program, configuration, stream, name));
    }
    journal.handle({ kind: 'resourceContent', path: file.path });
  }
}

async function refreshConfiguration(
  program: Remote,
  configuration: Ref,
  change: Change,
  journal: Journal,
): Promise<void> {
  const reflectors = configuration.call('getReflectorFactory');
  if (await reflectors.is(`${IBATIS}.reflection.DefaultReflectorFactory`))
    await reflectors.get('reflectorMap').call('clear').run();
  await addMappers(program, configuration, change, journal);
  // MyBatis finds a new mapper's XML only beside its interface. Register it if its folder has other mappers.
  const folders = (await configuration.get('loadedResources').texts()).map((resource) =>
    resource.replace(/[^/]*$/, ''),
  );
  for (const file of change.resources.filter(
    (resource) => resource.before === undefined && resource.name.includes('/'),
  ))
    if (namespaceOf(file) && folders.some((folder) => folder.endsWith(file.name.replace(/[^/]*$/, ''))))
      await configuration.call('addLoadedResource', file.name).run();
  const entities = (await isPlus(configuration)) ? await changedEntities(program, change) : [];
  const mappers = mappersOf(
    change,
    entities.flatMap((entity) => entity.mappers),
  );
  for (const name of await reread(program, configuration, change, mappers, entities)) {
    for (const { edited } of entities.filter((entity) => entity.mappers.includes(name)))
      journal.handle({ kind: 'annotations', className: edited, names: ENTITY_ANNOTATIONS });
    journal.handle({ kind: 'annotations', className: internalName(name), names: ANNOTATIONS });
    journal.handle({ kind: 'proxies', className: internalName(name) });
    for (const file of mappers.get(name) ?? []) journal.handle({ kind: 'resourceContent', path: file.path });
  }
  for (const file of change.resources)
    if (`${internalName(namespaceOf(file) ?? '')}.xml` === file.name)
      journal.handle({ kind: 'resourceCache', path: file.path });
}

export const mybatis: Plugin = {
  id: 'MyBatis',
  detect: ['org.apache.ibatis.session.Configuration'],
  testedVersions: ['3.5'],
  searchesAhead: true,
  concerns: ({ classes, resources }) =>
    resources.some((file) => namespaceOf(file) ?? file.text?.includes('<mappers')) ||
    classes.some((change) => isInterface(change) || changesProperties(change)),
  async prepare(change, program) {
    const configurations = await program.instances(`${IBATIS}.session.Configuration`);
    // A mapper's parser registers what it reads, so the handled parts are known only afterwards.
    const steps = configurations.map((configuration): Step => ({
      describe: 'read the mappers again',
      run: (journal) => refreshConfiguration(program, configuration, change, journal),
      undo: 'unneeded',
    }));
    return { steps };
  },
};
