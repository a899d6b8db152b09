// The beans of one factory, with their types and dependencies. No I/O; read-catalogue.ts asks the JVM.
import type { Project, Routine } from '../../../analysis/snapshot';
import type { ClassModel } from '../../../classfile/model';
import { binaryName, internalName } from '../../../classfile/names';
import { annotationsOf } from '../../changes';
import * as role from './roles';
import { isBeanMethod, routinesOf, withSuperclasses } from './set-up-code';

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
  /** A supplier creates the bean, as for constructor-bound settings, so its parameters are not injected. */
  isSupplied: boolean;
  /** The beans that only have to be created first, as with `@DependsOn`. */
  dependsOn: string[];
}

const TARGET_PREFIX = 'scopedTarget.';
/** The objects of these scopes need no eviction: the factory keeps them, or each caller gets a new one. */
const SHORT_LIVED = /^(|singleton|prototype|request|session|websocket)$/;

export const isKeptByScope = (bean: Bean | undefined): boolean => !!bean && !SHORT_LIVED.test(bean.scope);

/** The name under which others are given the bean: that of its scoped proxy, if it has one. */
const exposedName = (name: string): string =>
  name.startsWith(TARGET_PREFIX) ? name.slice(TARGET_PREFIX.length) : name;

/** An injected parameter or field. `takesAll` is set for a collection, an array, an `Optional` or a provider. */
export interface InjectionPoint {
  type: string;
  takesAll: boolean;
}

const CONTAINER =
  /^(java\.util\.(List|Set|Collection|Map|Optional)|.*\.(ObjectProvider|ObjectFactory|inject\.Provider))$/;

/** Splits at the commas outside angle brackets. */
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

/** `text` is a type as Java source writes it. */
function pointOf(text: string, takesAll = false): InjectionPoint {
  const [, raw = '', parameters = '', array] =
    /^\s*(?:\? extends )?([^<[]*?)(?:<(.*)>)?(\[\]|\.\.\.)?$/.exec(text) ?? [];
  if (CONTAINER.test(raw) && parameters) return pointOf(splitTypes(parameters).at(-1) ?? '', true);
  return { type: raw, takesAll: takesAll || !!array };
}

/** `member` is a field's or a method's `toGenericString()`. */
export function pointsIn(member: string): InjectionPoint[] {
  const types = /\((.*)\)/.exec(member)?.[1] ?? /^(?:[a-z]+ )*(.*) \S+$/.exec(member)?.[1] ?? '';
  return splitTypes(types).map((type) => pointOf(type));
}

/** Takes one type from a class file's descriptor or signature. */
export const pointOfSignature = (signature: string): InjectionPoint =>
  pointOf(
    binaryName(signature)
      .replace(/^\[L(.*);$/, 'L$1[];')
      .replace(/(^|[<;*])[+-]?L/g, '$1')
      .replace(/\*/g, '?;')
      .replace(/;(?=>|$)/g, '')
      .replaceAll(';', ','),
  );

/** The questions that planning asks of a bean factory. None creates a bean. */
export interface BeanFactory {
  /** The binary names of all the bean's types. For a FactoryBean, those of the factory too. */
  typesOf(name: string): Promise<string[]>;
  /** The names of the beans of a type, by its binary name. */
  namesOfType(type: string): Promise<string[]>;
  /** The beans that were injected with this one. */
  dependentsOf(name: string): Promise<string[]>;
  /** By bean, for those that have been created. */
  injectionPoints(): Promise<Map<string, InjectionPoint[]>>;
}

export class Catalogue {
  constructor(
    readonly beans: Map<string, Bean>,
    readonly factory: BeanFactory,
    readonly project: Project,
    /** The edited and the deleted classes as they were before the save. */
    readonly oldClasses: Map<string, ClassModel>,
  ) {}

  /** Whether the class is the project's, or was until this save. */
  isOwnClass(className: string): boolean {
    return !!this.project.declared(className) || this.oldClasses.has(className);
  }

  /** The class that is instantiated, or that has the bean method. Empty for an unknown bean. */
  definingClassOf(name: string): string {
    const bean = this.beans.get(name);
    return (this.beans.get(bean?.owner ?? '') ?? bean)?.className ?? '';
  }

  isDefinedByProject(name: string): boolean {
    return this.isOwnClass(this.definingClassOf(name));
  }

  /** Whether Spring creates the bean with a constructor of the project's. */
  isComponent(name: string): boolean {
    return !this.beans.get(name)?.method && this.isDefinedByProject(name);
  }

  beanMethodsOf(name: string): Routine[] {
    return routinesOf(withSuperclasses(this.project, this.definingClassOf(name))).filter(
      (routine) => routine.method.name === this.beans.get(name)?.method && isBeanMethod(routine),
    );
  }

  /** The beans that a bean method creates; for any other method, the components of its class. */
  beansRunning(routine: Routine): Bean[] {
    const classes = [routine.owner.name, ...this.project.subtypes(routine.owner.name)];
    const wanted = isBeanMethod(routine) ? routine.method.name : '';
    return [...this.beans.values()].filter(
      ({ name, method }) => method === wanted && classes.includes(this.definingClassOf(name)),
    );
  }

  /** The singleton components that have a field or a parameter of one of the types. */
  componentsDeclaring(types: string[]): string[] {
    const { project } = this;
    const named = types
      .filter((type) => type !== 'java.lang.Object')
      .flatMap((type) => project.declaring(internalName(type)));
    const classes = new Set(named.flatMap((name) => [name, ...project.subtypes(name)]));
    return [...this.beans.values()]
      .filter((bean) => bean.isSingleton && !bean.method && classes.has(bean.className))
      .map(({ name }) => name);
  }

  /** The annotations by which Spring collects a component. They count among the bean's types. */
  roleAnnotationsOf(name: string): string[] {
    const className = this.isComponent(name) ? this.definingClassOf(name) : '';
    return role.roleAnnotationsIn(
      annotationsOf(this.project.declared(className)) + annotationsOf(this.oldClasses.get(className)),
    );
  }

  /** The beans that were injected with this one, or with its scoped proxy. */
  async dependentsOf(name: string): Promise<string[]> {
    const names = [...new Set([name, exposedName(name)])];
    const lists = await Promise.all(names.map((own) => this.factory.dependentsOf(own)));
    return lists.flat().filter((user) => !names.includes(user));
  }
}
