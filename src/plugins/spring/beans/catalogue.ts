// What is known of a factory's beans without creating any: what makes each, what it is, and what it asks for.
import { binaryName } from '../../../classfile/names';
import { supertypesOf } from '../../../jvm/remote/object-graph';
import type { Ref } from '../../../jvm/remote/remote';
import type { Context } from '../context';

export interface Bean {
  name: string;
  /** The internal name of the class that is instantiated, or that has the static `method`. */
  className: string;
  /** For a `@Bean` method: its name, and the bean on which it is called. */
  method: string;
  owner: string;
  scope: string;
  isSingleton: boolean;
  isLazy: boolean;
  isPrimary: boolean;
  /** A function makes it, as for settings that are bound to a constructor, so its parameters are not injected. */
  isSupplied: boolean;
  /** The beans that it only has to come after. */
  dependsOn: string[];
}

/** A parameter or field that is injected. With `isGathering`, it takes all beans of the type, or none. */
export interface Point {
  type: string;
  isGathering: boolean;
}

const CONTAINER =
  /^(java\.util\.(List|Set|Collection|Map|Optional)|.*\.(ObjectProvider|ObjectFactory|inject\.Provider))$/;

/** Splits at the commas that are in no angle brackets. */
function splitTypes(text: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const letter of text) {
    depth += Number(letter === '<') - Number(letter === '>');
    if (letter === ',' && depth === 0) parts.push('');
    else parts[parts.length - 1] += letter;
  }
  return parts.filter(Boolean);
}

/** Of a type as Java writes it. */
function pointOf(text: string, isGathering = false): Point {
  const [, raw = '', parameters = '', array] =
    /^\s*(?:\? extends )?([^<[]*?)(?:<(.*)>)?(\[\]|\.\.\.)?$/.exec(text) ?? [];
  if (CONTAINER.test(raw) && parameters) return pointOf(splitTypes(parameters).at(-1) ?? '', true);
  return { type: raw, isGathering: isGathering || !!array };
}

/** Of a field's or a method's `toGenericString()`. */
function pointsIn(member: string): Point[] {
  const types = /\((.*)\)/.exec(member)?.[1] ?? /^(?:[a-z]+ )*(.*) \S+$/.exec(member)?.[1] ?? '';
  return splitTypes(types).map((type) => pointOf(type));
}

/** Of one type in a class file's descriptor or signature. */
export const pointOfSignature = (signature: string): Point =>
  pointOf(
    binaryName(signature)
      .replace(/^\[L(.*);$/, 'L$1[];')
      .replace(/(^|[<;*])[+-]?L/g, '$1')
      .replace(/\*/g, '?;')
      .replace(/;(?=>|$)/g, '')
      .replaceAll(';', ','),
  );

export class Catalogue {
  private readonly types = new Map<string, Promise<string[]>>();
  private points: Promise<Map<string, Point[]>> | undefined;

  private constructor(
    private readonly context: Context,
    private readonly factory: Ref,
    readonly beans: Map<string, Bean>,
  ) {}

  static async of(context: Context, factory: Ref): Promise<Catalogue> {
    const entries = factory.get('beanDefinitionMap').call('entrySet').call('toArray');
    const columns = [
      'getBeanClassName',
      'getFactoryMethodName',
      'getFactoryBeanName',
      'isSingleton',
      'isLazyInit',
      'isPrimary',
      'getInstanceSupplier.getClass.getName',
      'getDependsOn.*',
      'getScope',
    ];
    const [names = [], ...rows] = await Promise.all(
      ['getKey', ...columns.map((column) => `getValue.${column}`)].map((path) => entries.texts(path)),
    );
    const beans = names.map((name, at): [string, Bean] => {
      const [type = '', method = '', owner = '', isSingleton, isLazy, isPrimary, supplier, after = '', scope = ''] =
        rows.map((column) => column[at]);
      const className = type.replace(/\$\$.*/, '').replaceAll('.', '/');
      return [
        name,
        {
          name,
          className,
          method,
          owner,
          scope,
          isSingleton: isSingleton === 'true',
          isLazy: isLazy === 'true',
          isPrimary: isPrimary === 'true',
          isSupplied: !!supplier,
          dependsOn: after.split('\n'),
        },
      ];
    });
    return new Catalogue(context, factory, new Map(beans));
  }

  /** The class whose code makes the bean. */
  makerOf({ className, owner }: Bean): string {
    return this.beans.get(owner)?.className ?? className;
  }

  /** Whether Spring makes it with a constructor of the project's. */
  isComponent(name: string): boolean {
    const bean = this.beans.get(name);
    return !!bean && !bean.method && this.context.isOwn(bean.className);
  }

  /** The binary names of all that it is. For a FactoryBean, that of the factory too. */
  typesOf(name: string): Promise<string[]> {
    const { program } = this.context;
    const ask = async (asked: string): Promise<string[]> =>
      supertypesOf(program, this.factory.call('getType', asked, false)).catch(() => []);
    const types =
      this.types.get(name) ?? Promise.all([ask(name), ask(`&${name}`)]).then((lists) => [...new Set(lists.flat())]);
    this.types.set(name, types);
    return types;
  }

  /** What the beans that have been created asked for. */
  pointsByBean(): Promise<Map<string, Point[]>> {
    const entries = this.factory.get('mergedBeanDefinitions').call('entrySet').call('toArray');
    const paths = [
      'getKey',
      'getValue.:resolvedConstructorOrFactoryMethod.toGenericString',
      'getValue.getResolvedFactoryMethod.toGenericString',
      'getValue.:externallyManagedConfigMembers.*.toGenericString',
      'getValue.hasConstructorArgumentValues',
    ];
    return (this.points ??= Promise.all(paths.map((path) => entries.texts(path))).then(
      ([names = [], makers = [], methods = [], members = [], hasArguments = []]) =>
        new Map(
          names.map((name, at) => {
            // Arguments that the definition gives are not looked up by type.
            const maker = hasArguments[at] === 'true' ? '' : makers[at] || methods[at];
            return [name, `${maker}\n${members[at]}`.split('\n').flatMap(pointsIn)];
          }),
        ),
    ));
  }
}
