// Lists what index.ts exports, as the TypeScript compiler sees it.
import ts from "typescript";

const FULL = ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;

const oneLine = (text: string): string => text.replace(/\s+/g, " ").trim();
const tidied = (type: string): string => type.replace(/ \| undefined(?=;|$)/g, "").replaceAll("; }", " }");
const modifiersOf = (node: ts.Declaration): ts.ModifierFlags => ts.getCombinedModifierFlags(node);

function isPublic(node: ts.Declaration): boolean {
  // The compiler leaves a member out of the published types if any comment before it has this tag.
  const comments = node.getFullText().slice(0, node.getLeadingTriviaWidth());
  return !(modifiersOf(node) & ts.ModifierFlags.NonPublicAccessibilityModifier) && !comments.includes("@internal");
}

class Declarations {
  /** The compiler spells out a type that comes from a schema. This gives those of the API their names back, longest first. */
  private readonly aliases: [spelling: string, name: string][];

  constructor(
    private readonly checker: ts.TypeChecker,
    files: readonly ts.SourceFile[],
  ) {
    this.aliases = files
      .filter(({ fileName }) => fileName.includes("shared/api/"))
      .flatMap(({ statements }) => statements.filter(ts.isTypeAliasDeclaration))
      .map(({ name }): [string, string] => [
        checker.typeToString(checker.getTypeAtLocation(name), undefined, FULL),
        name.text,
      ])
      .filter(([spelling]) => spelling.startsWith("{"))
      .sort(([a], [b]) => b.length - a.length);
  }

  private inferred(type: ts.Type): string {
    const spelt = this.checker.typeToString(type, undefined, FULL);
    return tidied(this.aliases.reduce((text, [spelling, name]) => text.replaceAll(spelling, name), spelt));
  }

  commentOf(symbol: ts.Symbol): string {
    const deprecated = symbol.getJsDocTags(this.checker).filter(({ name }) => name === "deprecated");
    const notes = deprecated.map(({ text }) => `Deprecated. ${ts.displayPartsToString(text)}`);
    return oneLine([ts.displayPartsToString(symbol.getDocumentationComment(this.checker)), ...notes].join(" "));
  }

  /** An export as TypeScript, without bodies or internal members. */
  textOf(symbol: ts.Symbol): string {
    const { checker } = this;
    // A schema and its type may share a name. Only the type is exported.
    const node = symbol.declarations?.find(ts.isTypeAliasDeclaration) ?? (symbol.declarations ?? [])[0];
    if (ts.isFunctionDeclaration(node)) return `function ${symbol.name}${this.signatureOf(node)};`;
    if (ts.isVariableDeclaration(node)) return `const ${symbol.name}: ${this.typeOf(symbol)};`;
    const type = checker.getDeclaredTypeOfSymbol(symbol);
    if (type.isUnion()) {
      const flags = ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.InTypeAlias;
      const options = type.types.map((option) => `\n  | ${tidied(checker.typeToString(option, undefined, flags))}`);
      const interfaces = type.types.filter((one) => one.isClassOrInterface()).map((one) => this.textOf(one.symbol));
      return [`type ${symbol.name} =${options.join("")};`, ...interfaces].join("\n\n");
    }
    const members = checker.getPropertiesOfType(type);
    if (!ts.isClassDeclaration(node)) return `interface ${symbol.name} {\n${this.membersOf(members, false)}}`;

    const statics = checker.getTypeOfSymbol(symbol);
    const constructors = node.members.filter(ts.isConstructorDeclaration).filter(isPublic);
    const body = [
      ...constructors.map(({ parameters }) => `  constructor(${this.parametersOf(parameters)});\n`),
      this.membersOf(checker.getPropertiesOfType(statics), true),
      this.membersOf(members, true),
    ];
    const heritage = node.heritageClauses?.map((clause) => ` ${clause.getText()}`).join("") ?? "";
    return `class ${symbol.name}${heritage} {\n${body.join("")}}`;
  }

  private membersOf(members: ts.Symbol[], isClass: boolean): string {
    const lines = members.map((member) => {
      const [node] = member.declarations ?? [];
      // A class also has `prototype`, and whatever it inherits from Error.
      if (isClass && (!node || node.getSourceFile().isDeclarationFile)) return "";
      if (node && !isPublic(node)) return "";
      const comment = this.commentOf(member);
      return `${comment && `  /** ${comment} */\n`}  ${this.memberOf(member)};\n`;
    });
    return lines.join("");
  }

  private memberOf(member: ts.Symbol): string {
    const [node] = member.declarations ?? [];
    const flags = node ? modifiersOf(node) : 0;
    const isReadonly =
      flags & ts.ModifierFlags.Readonly || (member.flags & ts.SymbolFlags.Accessor) === ts.SymbolFlags.GetAccessor;
    const prefix = `${flags & ts.ModifierFlags.Static ? "static " : ""}${isReadonly ? "readonly " : ""}`;
    const name = `${prefix}${member.name}${member.flags & ts.SymbolFlags.Optional ? "?" : ""}`;
    const isMethod = node && (ts.isMethodDeclaration(node) || ts.isMethodSignature(node));
    return isMethod ? name + this.signatureOf(node) : `${name}: ${this.typeOf(member)}`;
  }

  private signatureOf(node: ts.SignatureDeclaration): string {
    const { checker } = this;
    const signature = checker.getSignatureFromDeclaration(node) as ts.Signature;
    const result = node.type?.getText() ?? this.inferred(signature.getReturnType());
    const generics = node.typeParameters ? `<${node.typeParameters.map((one) => one.getText()).join(", ")}>` : "";
    return oneLine(`${generics}(${this.parametersOf(node.parameters)}): ${result}`);
  }

  private parametersOf(parameters: readonly ts.ParameterDeclaration[]): string {
    const texts = parameters.map((node) => {
      const type = node.type?.getText() ?? this.inferred(this.checker.getTypeAtLocation(node));
      // A parameter that is destructured has no name, so it is named for its type.
      const byType = /^\w+$/.test(type) && !/Options$/.test(type) ? type.toLowerCase() : "options";
      const name = ts.isIdentifier(node.name) ? node.name.text : byType;
      return `${node.dotDotDotToken ? "..." : ""}${name}${node.questionToken || node.initializer ? "?" : ""}: ${type}`;
    });
    return oneLine(texts.join(", "));
  }

  /** The type as the source writes it, or else as it is inferred. */
  private typeOf(symbol: ts.Symbol): string {
    const written = (symbol.valueDeclaration as ts.PropertyDeclaration | undefined)?.type?.getText();
    return written ?? this.inferred(this.checker.getTypeOfSymbol(symbol));
  }
}

/** Their fields may change in any release, so users only pass them on. */
const OPAQUE = ["Scenario", "Show"];

const GROUPS = ["Functions and constants", "Classes", "Types"];

function groupOf({ flags }: ts.Symbol): string {
  if (flags & ts.SymbolFlags.Class) return "Classes";
  return flags & ts.SymbolFlags.Type ? "Types" : "Functions and constants";
}

/** Markdown sections, with a subsection for each export. */
export function librarySections(): string[] {
  const { config } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
  const program = ts.createProgram(
    ["index.ts"],
    ts.convertCompilerOptionsFromJson(config.compilerOptions, ".").options,
  );
  const checker = program.getTypeChecker();
  const declarations = new Declarations(checker, program.getSourceFiles());
  const entry = checker.getSymbolAtLocation(program.getSourceFile("index.ts") as ts.SourceFile) as ts.Symbol;
  const exported = checker
    .getExportsOfModule(entry)
    .map((alias) => checker.getAliasedSymbol(alias))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  const groups = GROUPS.map((title) => ({ title, symbols: exported.filter((one) => groupOf(one) === title) }));
  const linkTo = ({ name }: ts.Symbol): string => `[\`${name}\`](#${name.toLowerCase()})`;
  const sectionOf = (symbol: ts.Symbol): string[] => [
    `### \`${symbol.name}\``,
    declarations.commentOf(symbol),
    OPAQUE.includes(symbol.name)
      ? "Its fields are internal. Pass it on as it is."
      : `\`\`\`ts\n${declarations.textOf(symbol)}\n\`\`\``,
  ];
  return [
    groups.map(({ title, symbols }) => `- **${title}:** ${symbols.map(linkTo).join(", ")}`).join("\n"),
    ...groups.flatMap(({ title, symbols }) => [`## ${title}`, ...symbols.flatMap(sectionOf)]),
  ].filter(Boolean);
}
