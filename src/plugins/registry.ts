// The plug-ins of a running program, in the order in which they refresh.
import { type LibraryFacts, mergedFacts } from '../classfile/library-facts';
import { internalName } from '../classfile/names';
import type { Target } from '../jvm/target';
import { containers, mockito } from './libraries/facts-only';
import { jpa } from './libraries/jpa';
import { log4j, logback } from './libraries/logging';
import { gson, jackson, javaBeans } from './libraries/mappers';
import { jdkHttpServer, jetty, tomcat } from './libraries/servers';
import { springdoc } from './libraries/springdoc';
import { thymeleaf } from './libraries/thymeleaf';
import { vaadin } from './libraries/vaadin';
import { validator } from './libraries/validator';
import { dependenciesFirst } from './lists';
import { mybatis } from './mybatis';
import type { Plugin } from './plugin';
import { spring } from './spring';
import { springExpressions } from './spring/expressions';

export const BUILT_IN: Plugin[] = [
  containers, gson, jackson, javaBeans, jdkHttpServer, jetty, jpa, log4j, logback, mockito, mybatis, spring,
  springdoc, springExpressions, thymeleaf, tomcat, vaadin, validator,
]; // prettier-ignore

/** A name in `after` that no plug-in has is ignored. */
export const inOrder = (plugins: Plugin[]): Plugin[] =>
  dependenciesFirst(plugins, ({ after = [] }) => plugins.filter(({ id }) => after.includes(id)));

export const factsOf = (plugins: Plugin[]): LibraryFacts => mergedFacts(plugins.map(({ facts = {} }) => facts));

const pluginsByTarget = new WeakMap<Target, Plugin[]>();

export const usePlugins = (target: Target, plugins: Plugin[]): void =>
  void pluginsByTarget.set(target, inOrder(plugins));

const pluginsOf = (target: Target): Plugin[] => pluginsByTarget.get(target) ?? [];

/** From now on, the program's library counts as unknown. */
export const dropPlugin = (target: Target, dropped: Plugin): void =>
  usePlugins(
    target,
    pluginsOf(target).filter((plugin) => plugin !== dropped),
  );

export const isLoaded = ({ jvm }: Target, name: string): boolean => jvm.classes.named(internalName(name)).length > 0;

export const detectedIn = (target: Target): Plugin[] =>
  pluginsOf(target).filter(({ detect = [] }) => detect.some((name) => isLoaded(target, name)));
