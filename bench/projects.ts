// The projects that reloads are measured on. After `edit(n)`, the program answers `v` and that number.
import { sourcesOf } from '../test/edits/releases';
import type { Files } from '../test/support/folder';
import { inP } from '../test/support/program';

export interface Sample {
  files: Files;
  edit(n: number): Files;
}

function generated(count: number): Sample {
  const one = (at: number, n: number) => ({
    [`src/g${Math.floor(at / 50)}/C${at}.java`]: `package g${Math.floor(at / 50)}; import java.util.*;
      public class C${at} { private final List<String> words = new ArrayList<>();
        public String text() { words.add("x"); return "v" + ${n}; }
        public int size() { return words.size()${at ? ` + new g${Math.floor((at >> 1) / 50)}.C${at >> 1}().size()` : ''}; } }`,
  });
  const loader = `class Case { Case() throws Exception { for (int i = 0; i < ${count}; i++) Class.forName("g" + i / 50 + ".C" + i); } Object get() { return new g0.C7().text(); } }`;
  return {
    files: Object.assign(inP({ Case: loader }), ...Array.from({ length: count }, (_, at) => one(at, 0))),
    edit: (n) => one(7, n),
  };
}

async function commonsLang(): Promise<Sample> {
  const sources = await sourcesOf('org.apache.commons:commons-lang3', '3.13.0');
  const names = Object.keys(sources).map((path) => path.slice('src/'.length, -'.java'.length).replaceAll('/', '.'));
  const file = 'src/org/apache/commons/lang3/BooleanUtils.java';
  const edit = (n: number) => ({
    [file]: `${sources[file]}`.replace('return toString(bool, YES, NO);', `return "v${n}";`),
  });
  return {
    files: {
      ...sources,
      ...edit(0),
      ...inP({
        Case:
          'class Case { Case() throws Exception { for (String name : "' +
          names +
          '".split(",")) Class.forName(name); } Object get() { return org.apache.commons.lang3.BooleanUtils.toStringYesNo(true); } }',
      }),
    },
    edit,
  };
}

export const PROJECTS: Record<string, () => Sample | Promise<Sample>> = {
  small: () => generated(10),
  'Commons Lang': commonsLang,
  '500 classes': () => generated(500),
  '5,000 classes': () => generated(5000),
};
