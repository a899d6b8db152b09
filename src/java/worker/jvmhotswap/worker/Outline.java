package jvmhotswap.worker;

import com.sun.source.tree.ClassTree;
import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.tree.LambdaExpressionTree;
import com.sun.source.tree.MethodTree;
import com.sun.source.tree.Tree;
import com.sun.source.tree.VariableTree;
import com.sun.source.util.SourcePositions;
import com.sun.source.util.TreeScanner;

/** Finds where each class, method, field and lambda is declared, which class files do not always tell. */
final class Outline extends TreeScanner<Void, String> {
  private final CompilationUnitTree unit;
  private final SourcePositions positions;
  private final Message reply;

  Outline(CompilationUnitTree unit, SourcePositions positions, Message reply) {
    this.unit = unit;
    this.positions = positions;
    this.reply = reply;
  }

  /** {@code outer} joins the simple names of the enclosing classes with $; an anonymous class has an empty one. */
  @Override
  public Void visitClass(ClassTree type, String outer) {
    String path = outer.isEmpty() ? type.getSimpleName().toString() : outer + "$" + type.getSimpleName();
    add("class", path, type.getSimpleName(), 0, type, type.getModifiers());
    for (Tree member : type.getMembers()) {
      if (member instanceof MethodTree) {
        MethodTree method = (MethodTree) member;
        Tree before = method.getReturnType() == null ? method.getModifiers() : method.getReturnType();
        add("method", path, method.getName(), method.getParameters().size(), method, before);
      } else if (member instanceof VariableTree) {
        VariableTree field = (VariableTree) member;
        add("field", path, field.getName(), 0, field, field.getModifiers());
      }
    }
    return super.visitClass(type, path);
  }

  /** A lambda gives two entries: all of it, and then its body. */
  @Override
  public Void visitLambdaExpression(LambdaExpressionTree lambda, String path) {
    for (Tree part : new Tree[] {lambda, lambda.getBody()}) {
      String kind = part == lambda ? "lambda" : "lambdaBody";
      reply.add(kind, path, "", 0, positions.getStartPosition(unit, part), positions.getEndPosition(unit, part));
    }
    return super.visitLambdaExpression(lambda, path);
  }

  /** The declared name is its first occurrence after {@code before}. */
  private void add(String kind, String path, CharSequence name, int parameters, Tree tree, Tree before) {
    long from = Math.max(positions.getStartPosition(unit, tree), positions.getEndPosition(unit, before));
    reply.add(kind, path, name, parameters, from, Math.max(from, positions.getEndPosition(unit, tree)));
  }
}
