// Finds the Spring Boot properties that a saved file changes, and puts them into the environment.
import type { Ref } from '../../../jvm/remote/remote';
import { reportedOn } from '../../journal';
import { bytesOf, readRows } from '../../objects';
import type { ResourceChange } from '../../plugin';
import type { Context } from '../context';
import * as say from '../messages';
import { moveIn, withOldValues } from './database-move';

export const isPropertyFile = ({ name }: { name: string }): boolean =>
  /^(config\/)?application(-[\w-]+)?\.(properties|ya?ml)$/.test(name);

export interface PropertyEdit {
  file: ResourceChange;
  /** The keys whose values differ. */
  changed: string[];

  apply(): Promise<void>;
}

async function valuesOf(sources: Ref[]): Promise<Map<string, string>> {
  const values = new Map<string, string>();
  for (const source of sources.toReversed()) {
    const rows = await readRows(source.call('getSource').call('entrySet'), {
      key: 'getKey',
      text: 'getValue.toString',
    });
    for (const { key, text } of rows) values.set(key, text);
  }
  return values;
}

async function isActive(context: Context, document: Ref, wasActive: boolean): Promise<boolean> {
  const conditions = [...(await valuesOf([document]))].filter(([key]) => key.startsWith('spring.config.activate'));
  if (conditions.some(([key]) => !key.includes('on-profile'))) return wasActive;
  const profiles = context.program.array(
    'java.lang.String',
    conditions.flatMap(([, text]) => text.split(',')),
  );
  return (
    conditions.length === 0 ||
    context.environment.call('acceptsProfiles', context.type('core.env.Profiles').statics.call('of', profiles)).holds()
  );
}

async function readProperties(context: Context, file: ResourceChange): Promise<PropertyEdit> {
  const { program, environment } = context;
  const sources = environment.call('getPropertySources');
  const list = sources.get('propertySourceList');
  const names = await list.texts('getName');
  const own = names.filter((name) => name.includes(`[${file.name}]`));
  const profile = /application-(.*)\./.exec(file.name)?.[1];
  const isRead =
    !profile ||
    own.length > 0 ||
    (await environment.call('acceptsProfiles', program.array('java.lang.String', [profile])).holds());

  const base = own[0]?.replace(/ \(document #\d+\)$/, '') ?? `Config resource 'class path resource [${file.name}]'`;
  const loader = context
    .type(`boot.env.${file.name.endsWith('.properties') ? 'Properties' : 'Yaml'}PropertySourceLoader`)
    .create();
  const resource = context.type('core.io.ByteArrayResource').create(bytesOf(program, file.text));
  const active: Ref[] = [];
  for (const document of isRead ? await reportedOn(file, loader.call('load', base, resource).items()) : [])
    if (await isActive(context, document, own.includes(await document.call('getName').text())))
      active.unshift(document);
  const [before, after] = [await valuesOf(own.map((name) => sources.call('get', name))), await valuesOf(active)];
  const changed = [...new Set([...before.keys(), ...after.keys()])].filter((key) => before.get(key) !== after.get(key));
  // A value that refers to a changed one changes with it.
  const others = await valuesOf(
    names
      .filter((name) => name.startsWith('Config resource') && !own.includes(name))
      .map((name) => sources.call('get', name)),
  );
  for (const key of changed)
    for (const [other, text] of [...after, ...others])
      if (text.includes(`\${${key}`) && !changed.includes(other)) changed.push(other);

  const move = moveIn(changed, before, after);
  const live = changed.filter((key) => !move?.held.includes(key));

  async function apply(): Promise<void> {
    const all = await list.items();
    const firstFile = names.findIndex((name) => name.startsWith('Config resource'));
    // A profile's file comes before the others, and a plain one after them.
    const place = own.length > 0 ? names.indexOf(own[0] ?? '') : profile && firstFile >= 0 ? firstFile : all.length;
    const rest = all.filter((_, at) => !own.includes(names[at] ?? ''));
    const empty = (): Ref =>
      context.type('core.env.MapPropertySource').create(base, program.type('java.util.HashMap').create());
    const documents = move ? withOldValues(context, active.length > 0 ? active : [empty()], move, before) : active;
    const fresh = program.list([...rest.slice(0, place), ...documents, ...rest.slice(place)]);
    await context.put(
      sources,
      'propertySourceList',
      program.type('java.util.concurrent.CopyOnWriteArrayList').create(fresh),
    );
    context.journal.handle({ kind: 'resourceContent', path: file.path });
    context.memory.filesNamingOtherDatabase[move ? 'add' : 'delete'](file.path);
    if (!move) return;
    for (const key of move.held)
      context.journal.warn(file, key === move.key ? say.bootReadsOnce(key) : say.settingBelongsTo(key, move.key));
  }
  return { file, changed: live, apply };
}

/** Gives nothing without Spring Boot. */
export async function readPropertyFiles(context: Context, files: ResourceChange[]): Promise<PropertyEdit[]> {
  const edits: PropertyEdit[] = [];
  if (await context.type('boot.env.PropertiesPropertySourceLoader').holds())
    for (const file of files) edits.push(await readProperties(context, file));
  return edits;
}
