// Spring Boot's application properties, and the beans that have read them.
import { parameterAnnotations } from '../../classfile/annotations';
import { Access, type ClassModel, isConstructor } from '../../classfile/model';
import * as say from '../../diagnostics/catalogue';
import type { Ref } from '../../jvm/remote';
import { changesProperties, type ClassChange } from '../changes';
import type { Change, ResourceChange } from '../framework';
import type { Context } from './context';
import { injectedConstructor, injectMembers, parameterOf, storedParameters } from './injection';

export const isPropertyFile = ({ name }: { name: string }): boolean =>
  /^(config\/)?application(-[\w-]+)?\.(properties|ya?ml)$/.test(name);

/** Spring Boot builds its server and its own beans from these. */
const BOOTS_OWN = /^(server|spring|management|logging)\./;
const VALUE = 'Lorg/springframework/beans/factory/annotation/Value;';
const plain = (key: string): string => key.toLowerCase().replace(/[-_]/g, '');

async function valuesOf(sources: Ref[]): Promise<Map<string, string>> {
  const values = new Map<string, string>();
  for (const source of sources.toReversed()) {
    const entries = source.call('getSource').call('entrySet');
    const texts = await entries.texts('getValue.toString');
    (await entries.texts('getKey')).forEach((key, at) => values.set(key, texts[at] ?? ''));
  }
  return values;
}

/** Swaps the file's property sources, and gives the keys whose values changed. */
async function replaceSources(
  context: Context,
  file: ResourceChange,
): Promise<{ changed: string[]; removed: string[] }> {
  const { program, verdict } = context;
  const environment = context.object.call('getEnvironment');
  const sources = environment.call('getPropertySources');
  const names = await sources.get('propertySourceList').texts('getName');
  const own = names.filter((name) => name.includes(`[${file.name}]`));
  const profile = /application-(.*)\./.exec(file.name)?.[1];
  if (own.length === 0 && profile && !(await environment.call('getActiveProfiles').texts()).includes(profile))
    return { changed: [], removed: [] };

  const isYaml = !file.name.endsWith('.properties');
  const bytes = program.of(file.text ?? '').call('getBytes', 'ISO-8859-1');
  const base = own[0]?.replace(/ \(document #\d+\)$/, '') ?? `Config resource 'class path resource [${file.name}]'`;
  const loader = context.type(`boot.env.${isYaml ? 'Yaml' : 'Properties'}PropertySourceLoader`).create();
  const documents = await loader.call('load', base, context.type('core.io.ByteArrayResource').create(bytes)).items();
  const active: Ref[] = [];
  for (const document of documents) {
    // A document for some profiles counts if it did when the application started.
    const isConditional = [...(await valuesOf([document])).keys()].some((key) =>
      key.startsWith('spring.config.activate'),
    );
    if (!isConditional || own.includes(await document.call('getName').text())) active.unshift(document);
  }
  const [before, after] = [await valuesOf(own.map((name) => sources.call('get', name))), await valuesOf(active)];
  const next = names[names.indexOf(own.at(-1) ?? '') + 1];
  const placed: string[] = [];
  for (const document of active) {
    const name = await document.call('getName').text();
    placed.push(name);
    if (own.includes(name)) await sources.call('replace', name, document).run();
    else
      await (
        own.length > 0 && next ? sources.call('addBefore', next, document) : sources.call('addLast', document)
      ).run();
  }
  for (const name of own.filter((old) => !placed.includes(old))) await sources.call('remove', name).run();
  verdict.took(file);
  const changed = [...new Set([...before.keys(), ...after.keys()])].filter((key) => before.get(key) !== after.get(key));
  const ofBoot = changed.find((key) => BOOTS_OWN.test(key));
  if (ofBoot) verdict.needsRestart(file, say.bootReadsOnce(ofBoot));
  // A value that refers to a changed one changes with it.
  for (const key of changed)
    for (const [other, text] of after) if (text.includes(`\${${key}`) && !changed.includes(other)) changed.push(other);
  return { changed, removed: changed.filter((key) => !after.has(key)) };
}

async function rebind(context: Context, bean: string, target: Ref): Promise<void> {
  const bound = context
    .type('boot.context.properties.ConfigurationPropertiesBean')
    .statics.call('get', context.object, target, bean);
  if ((await bound.call('asBindTarget').call('getBindMethod').call('name').text()) === 'JAVA_BEAN') {
    const [binder] = await context.services('boot.context.properties.ConfigurationPropertiesBindingPostProcessor');
    return binder?.call('postProcessBeforeInitialization', target, bean).run();
  }
  // Other beans hold this object, so a new one gives only its values.
  const fresh = context
    .type('boot.context.properties.ConstructorBound')
    .statics.call('from', context.factory, bean, target.call('getClass'));
  const fields = target.call('getClass').call('getDeclaredFields');
  const modifiers = await fields.texts('getModifiers');
  for (const [at, field] of (await fields.texts('getName')).entries())
    if (!(Number(modifiers[at]) & Access.Static)) await target.set(field, fresh.get(field));
}

/** A class of settings that gained or changed a property is bound again, and so is the one that it is nested in. */
export async function rebindChanged(
  context: Context,
  changes: ClassChange[],
  classesWith: Change['classesWith'],
): Promise<void> {
  const annotation = context.type('boot.context.properties.ConfigurationProperties');
  const changed = changes.filter(changesProperties);
  if (changed.length === 0 || !(await annotation.holds())) return;
  const holds = ({ name, fields }: ClassModel): boolean =>
    changed.some(
      (change) =>
        change.name === name ||
        fields.some((field) => (field.signature ?? field.descriptor).includes(`L${change.name};`)),
    );
  for (const type of classesWith('/ConfigurationProperties;').filter(holds)) {
    for (const bean of await context.beansOf(type.name)) {
      const target = await context.targetOf(bean);
      if (!target || !(await context.factory.call('findAnnotationOnBean', bean, annotation).holds())) continue;
      await forgetSetters(context);
      await rebind(context, bean, target);
      for (const { name } of type.fields) context.verdict.filled(type.name, name);
    }
  }
}

/** Spring Boot keeps the setters that it has found in its binder. Before 3.5, it kept the last class's in a static. */
async function forgetSetters(context: Context): Promise<void> {
  for (const binder of await context.services('boot.context.properties.ConfigurationPropertiesBinder'))
    await binder.set('binder', null);
  const last = context.type('boot.context.properties.bind.JavaBeanBinder$Bean');
  if ((await last.call('getDeclaredFields').texts('getName')).includes('cached')) {
    const field = last.call('getDeclaredField', 'cached');
    await field.call('setAccessible', true).run();
    await field.call('set', null, null).run();
  }
}

async function reinjectValues(
  context: Context,
  types: ClassModel[],
  mentions: (text: string) => boolean,
  file: ResourceChange,
): Promise<void> {
  for (const type of types) {
    for (const bean of await context.beansOf(type.name)) {
      const target = await context.targetOf(bean);
      if (!target) continue;
      await injectMembers(context, bean, target, (_, annotations) => mentions(annotations));
      const constructor = type.methods.filter(isConstructor)[injectedConstructor(type)];
      const stored = constructor ? [...storedParameters(type.name, constructor)] : [];
      for (const method of type.methods) {
        const lost = parameterAnnotations(type, method.attributes).some(
          (text, index) => mentions(text) && !(method === constructor && stored.some(([, at]) => at === index)),
        );
        if (lost) context.verdict.needsRestart(file, say.propertyWasUsed(type.name));
      }
      for (const [field, index] of stored) {
        if (!constructor || !mentions(parameterAnnotations(type, constructor.attributes)[index] ?? '')) continue;
        await target.set(
          field,
          context.factory.call('resolveDependency', await parameterOf(context, type, index), bean),
        );
      }
    }
  }
}

export async function reloadProperties(
  context: Context,
  files: ResourceChange[],
  classesWith: Change['classesWith'],
): Promise<void> {
  if (files.length === 0 || !(await context.type('boot.env.PropertiesPropertySourceLoader').holds())) return;
  for (const file of files) {
    const { changed, removed } = await replaceSources(context, file);
    if (changed.length === 0) continue;
    await reinjectValues(
      context,
      classesWith(VALUE),
      (text) => changed.some((key) => plain(text).includes(`\${${plain(key)}`)),
      file,
    );
    const annotation = context.type('boot.context.properties.ConfigurationProperties');
    for (const bean of await context.factory.call('getBeanNamesForAnnotation', annotation).texts()) {
      const prefix = await context.factory.call('findAnnotationOnBean', bean, annotation).call('prefix').text();
      const isBound = (key: string): boolean =>
        !BOOTS_OWN.test(key) && plain(key).startsWith(prefix && `${plain(prefix)}.`);
      const target = changed.some(isBound) ? await context.targetOf(bean) : undefined;
      if (target) await rebind(context, bean, target);
      const gone = target && removed.find(isBound);
      if (gone) context.verdict.needsRestart(file, say.propertyRemoved(gone));
    }
  }
}
