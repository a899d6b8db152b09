// Spring Boot's application properties: what a saved file changes, and putting that into the environment.
import * as say from '../../../diagnostics/catalogue';
import type { Ref } from '../../../jvm/remote/remote';
import { blaming, type ResourceChange } from '../../plugin';
import type { Context } from '../context';
import { moveIn, withOldValues } from './database-move';

export const isPropertyFile = ({ name }: { name: string }): boolean =>
  /^(config\/)?application(-[\w-]+)?\.(properties|ya?ml)$/.test(name);

export interface PropertyEdit {
  file: ResourceChange;
  /** The keys whose values differ, and those among them that are gone. */
  changed: string[];
  removed: string[];
  apply(): Promise<void>;
}

async function valuesOf(sources: Ref[]): Promise<Map<string, string>> {
  const values = new Map<string, string>();
  for (const source of sources.toReversed()) {
    const entries = source.call('getSource').call('entrySet');
    const [keys, texts] = await Promise.all([entries.texts('getKey'), entries.texts('getValue.toString')]);
    keys.forEach((key, at) => values.set(key, texts[at] ?? ''));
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

export async function readProperties(context: Context, file: ResourceChange): Promise<PropertyEdit> {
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
  const resource = context
    .type('core.io.ByteArrayResource')
    .create(program.bytes(Buffer.from(file.text ?? '', 'latin1')));
  const active: Ref[] = [];
  for (const document of isRead ? await blaming(file, loader.call('load', base, resource).items()) : [])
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
    context.verdict.took(file);
    context.memory.movedIn[move ? 'add' : 'delete'](file.path);
    if (!move) return;
    for (const key of move.held)
      context.verdict.needsRestart(
        file,
        key === move.key ? say.bootReadsOnce(key) : say.settingBelongsTo(key, move.key),
      );
  }
  return { file, changed: live, removed: live.filter((key) => before.has(key) && !after.has(key)), apply };
}
