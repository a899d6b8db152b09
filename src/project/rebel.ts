// Reads JRebel's rebel.xml, for someone who has one: which class folders to watch, and where web files come from.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { XMLParser } from 'fast-xml-parser';
import { globSync } from 'tinyglobby';
import { lineAt } from '../source/lines';
import type { ClassSource, Notice, WebLink } from './model';
import { readXml } from './xml';

interface Element {
  attributes?: Record<string, string>;
  [child: string]: unknown;
}
export interface Rebel {
  classSources: ClassSource[];
  webLinks: WebLink[];
  notices: Notice[];
}

// Entities stay off, so that a document type cannot pull in another file; the five standard ones are done below.
const parser = new XMLParser({
  ignoreAttributes: false,
  attributeNamePrefix: '',
  attributesGroupName: 'attributes',
  processEntities: false,
  removeNSPrefix: true,
  isArray: (_, __, ___, isAttribute) => !isAttribute,
});
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

const childrenOf = (element: Element): [string, Element][] =>
  Object.entries(element)
    .filter(([name]) => name !== 'attributes' && name !== '#text')
    .flatMap(([name, list]) =>
      (list as (Element | string)[]).map((child): [string, Element] => [name, typeof child === 'string' ? {} : child]),
    );

/** In Ant, a pattern that ends in a slash takes everything below. */
const antPattern = (pattern: string): string => pattern.replace(/^\//, '').replace(/\/$/, '/**');

class RebelReader implements Rebel {
  readonly classSources: ClassSource[] = [];
  readonly webLinks: WebLink[] = [];
  readonly notices: Notice[] = [];

  constructor(
    private readonly file: string,
    private readonly text: string,
    private readonly root: string,
    private readonly property: (name: string) => string | undefined,
  ) {}

  notice(needle: string, message: string): void {
    this.notices.push({ file: this.file, line: lineAt(this.text, this.text.indexOf(needle)), message });
  }

  private attribute(element: Element, name: string): string | undefined {
    const raw = element.attributes?.[name];
    const missing = [...(raw ?? '').matchAll(/\$\{([^}]+)\}/g)].find(
      ([, key = '']) => this.property(key) === undefined,
    );
    if (missing)
      return void this.notice(
        missing[0],
        `${missing[0]} has no value, so this entry is left out; give it with -D or in the environment.`,
      );
    return raw
      ?.replace(/&(\w+);/g, (whole, entity: string) => ENTITIES[entity] ?? whole)
      .replace(/\$\{([^}]+)\}/g, (_, key: string) => this.property(key) ?? '')
      .replaceAll('\\', '/');
  }

  private patterns(element: Element): { include: string[]; exclude: string[] } {
    const named = (kind: string): string[] =>
      childrenOf(element)
        .flatMap(([name, child]) => (name === kind ? (this.attribute(child, 'name') ?? []) : []))
        .map(antPattern);
    return { include: named('include'), exclude: named('exclude') };
  }

  private entries(kind: string, element: Element): ClassSource[] {
    const isSet = kind === 'dirset' || kind === 'jarset';
    if (!isSet && kind !== 'dir' && kind !== 'jar') return this.unhonoured(kind);
    const given = this.attribute(element, isSet ? 'dir' : 'name');
    if (given === undefined) return [];
    const [path, { include, exclude }] = [resolve(this.root, given), this.patterns(element)];
    if (!isSet) return [{ path, include, exclude }];
    const options = { cwd: path, ignore: exclude, expandDirectories: false, onlyDirectories: kind === 'dirset' };
    const found = globSync(include.length > 0 ? include : [kind === 'dirset' ? '**' : '**/*.jar'], options);
    return found.map((name) => ({ path: resolve(path, name), include: [], exclude: [] }));
  }

  private unhonoured(name: string): never[] {
    this.notice(`<${name}`, `<${name}> is not honoured; remove it, or use jvm-hotswap.json.`);
    return [];
  }

  read(application: Element): void {
    for (const [name, element] of childrenOf(application)) {
      if (name === 'classpath') {
        this.classSources.push(...childrenOf(element).flatMap(([kind, child]) => this.entries(kind, child)));
        if (element.attributes?.fallback === 'none')
          this.notice(
            'fallback',
            'fallback="none" is not honoured: the program keeps its own class path behind these folders.',
          );
      } else if (name === 'web') {
        for (const [kind, link] of childrenOf(element)) {
          const folders =
            kind === 'link'
              ? childrenOf(link).flatMap(([inner, child]) =>
                  inner === 'dir' ? this.entries(inner, child) : this.unhonoured(inner),
                )
              : this.unhonoured(kind);
          this.webLinks.push(
            ...folders.map((folder) => ({ ...folder, target: this.attribute(link, 'target') ?? '/' })),
          );
        }
      } else if (name === 'war') {
        const folder =
          element.attributes?.dir === undefined ? this.unhonoured(name)[0] : this.attribute(element, 'dir');
        if (folder === undefined) continue;
        this.classSources.push({ path: resolve(this.root, folder, 'WEB-INF', 'classes'), include: [], exclude: [] });
        this.webLinks.push({
          path: resolve(this.root, folder),
          include: [],
          exclude: ['WEB-INF/classes/**', 'WEB-INF/lib/**'],
          target: '/',
        });
      } else if (name !== 'id') this.unhonoured(name);
    }
  }
}

/** Looks in `folders`. `property` gives the value of a `${name}`. */
export function readRebel(folders: string[], root: string, property: (name: string) => string | undefined): Rebel[] {
  return [...new Set(folders.map((folder) => join(folder, 'rebel.xml')))].filter(existsSync).map((file) => {
    const text = readXml(file);
    const reader = new RebelReader(file, typeof text === 'string' ? text : '', root, property);
    if (typeof text !== 'string')
      reader.notices.push({ file, line: text.line, message: `This file is left out. ${text.message}` });
    else if (text.includes('<!ENTITY'))
      reader.notice('<!ENTITY', 'This file is left out, because it declares entities; write their text in place.');
    else
      for (const [name, element] of childrenOf(parser.parse(text) as Element))
        if (name === 'application') reader.read(element);
    return reader;
  });
}
