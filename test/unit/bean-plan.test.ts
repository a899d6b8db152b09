// Bean planning on its own. The classes come from javac, and the bean factory is a table.
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { supertypes } from '../../src/analysis/resolution';
import type { Project } from '../../src/analysis/snapshot';
import { type ClassModel, isConstructor } from '../../src/classfile/model';
import { binaryName } from '../../src/classfile/names';
import { readClass } from '../../src/classfile/read-class';
import { BUILT_IN, factsOf } from '../../src/plugins';
import { type Bean, Catalogue, pointOfSignature } from '../../src/plugins/spring/beans/catalogue';
import { planOutdated } from '../../src/plugins/spring/beans/edits';
import type { BeanAction } from '../../src/plugins/spring/beans/plan';
import { Planner } from '../../src/plugins/spring/beans/planner';
import { genericParameters, isBeanMethod } from '../../src/plugins/spring/beans/set-up-code';
import { Program } from '../support/program';

const annotation = (name: string) =>
  `@java.lang.annotation.Retention(java.lang.annotation.RetentionPolicy.RUNTIME) @interface ${name} {}`;
const LIBRARY = `${['Bean', 'Autowired', 'PostConstruct', 'PreDestroy'].map(annotation).join(' ')}
  interface Store { void save(Object row); } interface Beans { <T> Map<String, T> getBeansOfType(Class<T> type); }
  interface CommandLineRunner {} interface BeanPostProcessor {}
  class Rate { int value; } class Price { Price(Rate rate) {} }`;
const RATE = '@Bean Rate rate() { return new Rate(); }';

interface Case {
  /** The members of `Config`, each of whose bean methods is a bean. */
  config?: string;
  /** The members of the component `shop`. */
  shop?: string;
  /** The planner is told that this bean's definition has changed, or that this method's code has. */
  edit: `${BeanAction} ${string}` | `code ${string}`;
  plan: string;
}

const CASES: Record<string, Case> = {
  'a bean that nobody uses is recreated alone': { edit: 'recreated rate', plan: 'rate recreated' },
  'a bean that was made of a recreated one is recreated too': {
    config: '@Bean Price price(Rate rate) { return new Price(rate); }',
    edit: 'recreated rate',
    plan: 'rate recreated, price recreated',
  },
  'a component that only stores the bean is injected again': {
    shop: 'final Rate rate; Shop(Rate rate) { this.rate = rate; }',
    edit: 'recreated rate',
    plan: 'rate recreated, shop gets rate',
  },
  'a component whose constructor computes with the bean is initialized again': {
    shop: 'final int total; Shop(Rate rate) { total = rate.value * 2; }',
    edit: 'recreated rate',
    plan: 'rate recreated, shop changed, shop recomputes total',
  },
  'the state of a component stays through its init method': {
    shop: `@Autowired Rate rate; int total, visits; @PostConstruct void init() { total = rate.value; }
      void visit() { visits++; }`,
    edit: 'recreated rate',
    plan: 'rate recreated, shop changed, shop recomputes rate total',
  },
  'an init method that would lose state is not repeated': {
    shop: `@Autowired Rate rate; int total; @PostConstruct void init() { total = rate.value; }
      void sell() { total++; }`,
    edit: 'recreated rate',
    plan: 'rate recreated, warning: lost state',
  },
  'an init method that starts a thread is not repeated': {
    shop: '@Autowired Rate rate; @PostConstruct void init() { new Thread("" + rate.value).start(); }',
    edit: 'recreated rate',
    plan: 'rate recreated, warning: repeated call',
  },
  'it is repeated if a destroy method can stop the thread': {
    shop: `@Autowired Rate rate; Thread thread; @PreDestroy void stop() { thread.interrupt(); }
      @PostConstruct void init() { (thread = new Thread("" + rate.value)).start(); }`,
    edit: 'recreated rate',
    plan: 'rate recreated, shop changed, shop recomputes rate thread',
  },
  'a dependent bean method that writes blocks the whole edit': {
    config: '@Bean Price price(Rate rate, Store store) { store.save(rate); return new Price(rate); }',
    edit: 'recreated rate',
    plan: 'warning: repeated call',
  },
  'an added bean joins a list': {
    config: '@Bean Price price(List<Rate> rates) { return null; }',
    shop: '@Autowired List<Rate> rates;',
    edit: 'added rate',
    plan: 'rate added, price recreated, shop gets rates',
  },
  'an added bean reaches code that asks the context for all of its type': {
    shop: 'Beans beans; int count; @PostConstruct void init() { count = beans.getBeansOfType(Rate.class).size(); }',
    edit: 'added rate',
    plan: 'rate added, shop changed, shop recomputes beans count',
  },
  'a post-processor cannot be replaced': {
    config: '@Bean BeanPostProcessor processor() { return null; }',
    edit: 'recreated processor',
    plan: 'warning: bean',
  },
  'an added runner is not run': {
    config: '@Bean CommandLineRunner runner() { return null; }',
    edit: 'added runner',
    plan: 'runner added, warning: startup',
  },
  "an edited helper recreates the bean that it helps to make, and that bean's users": {
    config:
      '@Bean Store store() { helper(); return null; } void helper() {} @Bean Price price(Store store) { return null; }',
    edit: 'code helper',
    plan: 'store recreated, price recreated',
  },
  'an edited init method is run again for the fields that would differ': {
    shop: 'int total; @PostConstruct void init() { total = 1; }',
    edit: 'code init',
    plan: 'shop changed, shop recomputes total',
  },
  "an edited runner's bean method is left to the warning that code ran once": {
    config: '@Bean CommandLineRunner runner() { return null; }',
    edit: 'code runner',
    plan: 'not handled',
  },
};

const cases = Object.entries(CASES).map(([title, entry], at) => ({ title, pkg: `p${at}`, ...entry }));
const build = new Program(
  Object.fromEntries(
    cases.map(({ pkg, config = '', shop = '' }) => [
      `src/${pkg}/Config.java`,
      `package ${pkg}; import java.util.*; class Config { ${RATE} ${config} } class Shop { ${shop} } ${LIBRARY}`,
    ]),
  ),
);
beforeAll(() => void build.build());
afterAll(() => build.stop());

/** The interfaces that give a bean its role count as a library's. */
function projectOf(pkg: string): Project {
  const files = build.folder.list(`classes/${pkg}`, '.class').map((file) => readFileSync(file));
  const classes = files.map((bytes) => readClass(bytes));
  const type = (name: string) =>
    /Runner$|PostProcessor$/.test(name) ? undefined : classes.find((model) => model.name === name);
  const withText = (text: string) => classes.filter((_, at) => files[at].includes(text));
  return {
    facts: factsOf(BUILT_IN),
    type,
    declared: type,
    subtypes: () => [],
    users: () => classes,
    withText,
    declaring: (name) => withText(`L${name};`).map((model) => model.name),
  };
}

/** Every bean has been created, and has been injected with every bean of a type that it asks for. */
function catalogueOf(project: Project, pkg: string): Catalogue {
  const [config, shop] = ['Config', 'Shop'].map((name) => project.type(`${pkg}/${name}`)) as [ClassModel, ClassModel];
  const row = (name: string, type: string, wants: string[], definition: Partial<Bean>) => ({
    bean: {
      name,
      className: '',
      method: '',
      owner: '',
      scope: '',
      isSingleton: true,
      dependsOn: [],
      ...definition,
    } as Bean,
    types: [...supertypes(project.declared, type)].map(binaryName),
    points: wants.map(pointOfSignature),
  });
  const fields = shop.fields.flatMap((field) => (field.annotated ? (field.signature ?? field.descriptor) : []));
  const rows = [
    row('config', config.name, [], { className: config.name }),
    row('shop', shop.name, [...fields, ...shop.methods.filter(isConstructor).flatMap(genericParameters)], {
      className: shop.name,
    }),
    ...config.methods
      .filter((method) => isBeanMethod({ owner: config, method }))
      .map((method) =>
        row(method.name, /\)L(.*);/.exec(method.descriptor)![1], genericParameters(method), {
          method: method.name,
          owner: 'config',
        }),
      ),
  ];
  const typesOf = (name: string) => rows.find(({ bean }) => bean.name === name)!.types;
  const namesWhere = (test: (row: (typeof rows)[number]) => boolean) => rows.filter(test).map(({ bean }) => bean.name);
  const factory = {
    typesOf: async (name: string) => typesOf(name),
    namesOfType: async (type: string) => namesWhere(({ types }) => types.includes(type)),
    dependentsOf: async (name: string) =>
      namesWhere(({ points }) => points.some(({ type }) => typesOf(name).includes(type))),
    injectionPoints: async () => new Map(rows.map(({ bean, points }) => [bean.name, points])),
  };
  return new Catalogue(new Map(rows.map(({ bean }) => [bean.name, bean])), factory, project, new Map());
}

test.each(cases)('$title', async ({ pkg, edit, plan: expected }) => {
  const project = projectOf(pkg);
  const catalogue = catalogueOf(project, pkg);
  const planner = new Planner(catalogue, undefined);
  const [action, name] = edit.split(' ');
  let isHandled = true;
  if (action === 'code') {
    const [routine] = project
      .users('')
      .flatMap((owner) => owner.methods.flatMap((method) => (method.name === name ? { owner, method } : [])));
    isHandled = await planOutdated(planner, { ...routine, key: '', reason: 'container', fields: ['total'] });
  } else await planner.partOrWarn({ className: '' }, () => planner.edit([[name, action as BeanAction]]));
  const { actions, reinjections, warnings } = planner.plan;
  const summary = [
    ...[...actions].map((pair) => pair.join(' ')),
    ...[...reinjections].map(([bean, { injected, reinit }]) =>
      reinit ? `${bean} recomputes ${reinit.taken.toSorted().join(' ')}` : `${bean} gets ${injected.join(' ')}`,
    ),
    ...warnings.map(([, { cause }]) => `warning: ${cause![0]}`),
    ...(isHandled ? [] : ['not handled']),
  ];
  expect(summary.join(', ')).toBe(expected);
});
