package org.detbs.prompt;

import com.hubspot.jinjava.el.TypeConvertingMapELResolver;
import com.hubspot.jinjava.el.ext.JinjavaBeanELResolver;
import com.hubspot.jinjava.el.ext.JinjavaListELResolver;
import com.hubspot.jinjava.interpret.JinjavaInterpreter;
import com.hubspot.jinjava.lib.exptest.ExpTest;
import com.hubspot.jinjava.lib.filter.Filter;
import com.hubspot.jinjava.util.ForLoop;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import jinjava.javax.el.ArrayELResolver;
import jinjava.javax.el.CompositeELResolver;
import jinjava.javax.el.ELContext;
import jinjava.javax.el.ELResolver;
import org.jspecify.annotations.Nullable;

/**
 * The methods of Python's strings, lists and dictionaries that chat templates call. They take the
 * place of Jinjava's reflection, which would let a template call the methods of Java's objects.
 */
final class PythonMethods extends JinjavaBeanELResolver {
  private static final String WHITE_SPACE = " \t\n\r\f\u000b";

  private PythonMethods() {
    super(true);
  }

  static ELResolver resolver() {
    CompositeELResolver all = new CompositeELResolver();
    all.add(new ArrayELResolver(true));
    all.add(new JinjavaListELResolver(true));
    all.add(new TypeConvertingMapELResolver(true));
    all.add(new PythonMethods());
    return all;
  }

  /** Only a loop has attributes. A string has characters, and anything else is undefined. */
  @Override
  public @Nullable Object getValue(ELContext context, Object base, Object property) {
    if (base instanceof ForLoop) {
      return super.getValue(context, base, property);
    }
    context.setPropertyResolved(true);
    if (base instanceof String text && property instanceof Number index && !text.isEmpty()) {
      int[] characters = text.codePoints().toArray();
      return Character.toString(characters[Math.floorMod(index.intValue(), characters.length)]);
    }
    return null;
  }

  @Override
  public @Nullable Object invoke(
      ELContext context, Object base, Object method, Class<?>[] types, Object[] arguments) {
    // Jinjava applies a filter or a test by calling a method of its own object.
    if ((base instanceof Filter && method.equals("filter"))
        || (base instanceof ExpTest && method.toString().startsWith("evaluate"))) {
      return super.invoke(context, base, method, types, arguments);
    }
    context.setPropertyResolved(true);
    String name = method.toString();
    if (base instanceof String text) {
      return ofString(text, name, Arrays.stream(arguments).map(PythonMethods::string).toList());
    } else if (base instanceof Map<?, ?> map && name.equals("get") && arguments.length > 0) {
      return map.containsKey(arguments[0]) || arguments.length == 1
          ? map.get(arguments[0])
          : arguments[1];
    } else if (base instanceof Map<?, ?> map && name.equals("items")) {
      return map.entrySet();
    } else if (base instanceof List<?> list && name.equals("reversed")) {
      List<Object> reversed = new ArrayList<>(list);
      Collections.reverse(reversed);
      return reversed;
    }
    throw unsupported(name);
  }

  private static Object ofString(String text, String method, List<String> arguments) {
    String first = arguments.isEmpty() ? WHITE_SPACE : arguments.get(0);
    return switch (method + arguments.size()) {
      case "strip0", "strip1" -> stripEnd(stripStart(text, first), first);
      case "lstrip0", "lstrip1" -> stripStart(text, first);
      case "rstrip0", "rstrip1" -> stripEnd(text, first);
      case "startswith1" -> text.startsWith(first);
      case "endswith1" -> text.endsWith(first);
      case "split1" -> List.of(text.split(Pattern.quote(first), -1));
      case "lower0" -> text.toLowerCase(Locale.ROOT);
      case "upper0" -> text.toUpperCase(Locale.ROOT);
      case "replace2" -> replace(text, first, arguments.get(1));
      default -> throw unsupported(method);
    };
  }

  private static String string(Object argument) {
    if (argument instanceof String text) {
      return text;
    }
    throw JinjaSandbox.stop("a string's methods are supported only with strings as arguments");
  }

  private static String stripStart(String text, String characters) {
    int start = 0;
    while (start < text.length() && characters.indexOf(text.charAt(start)) >= 0) {
      start++;
    }
    return text.substring(start);
  }

  private static String stripEnd(String text, String characters) {
    int end = text.length();
    while (end > 0 && characters.indexOf(text.charAt(end - 1)) >= 0) {
      end--;
    }
    return text.substring(0, end);
  }

  private static String replace(String text, String old, String replacement) {
    long places =
        old.isEmpty()
            ? text.length() + 1L
            : (text.length() - text.replace(old, "").length()) / old.length();
    if (text.length() + places * (replacement.length() - old.length()) > JinjaSandbox.MAX_CHARS) {
      throw JinjaSandbox.stop(
          "it makes a string of over " + JinjaSandbox.MAX_CHARS + " characters");
    }
    return text.replace(old, replacement);
  }

  private static Error unsupported(String method) {
    return JinjaSandbox.stop("the method '" + method + "' is not supported with these arguments");
  }

  /** The filter of that name, with a bound on its result. Jinjava calls it by reflection. */
  public static final class Replace implements Filter {
    private static final String NAME = "replace";

    @Override
    public String getName() {
      return NAME;
    }

    @Override
    public Object filter(Object text, JinjavaInterpreter interpreter, String... arguments) {
      return ofString(Objects.toString(text, ""), NAME, List.of(arguments));
    }
  }
}
