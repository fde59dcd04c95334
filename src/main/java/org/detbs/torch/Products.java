package org.detbs.torch;

import org.jspecify.annotations.Nullable;

/** What computes the matrix products. Its scripts are under products/. */
public enum Products {
  PLAIN("plain", "plain", null),
  ONEDNN("onednn", "onednn", null),
  ONEDNN_INT8("onednn", "onednn_int8", null),
  // The rest are part of the native passes.
  NATIVE("native", "native", "fp32"),
  WINOGRAD("winograd", "native", "winograd"),
  NATIVE_BF16("native", "native", "bf16"),
  NATIVE_INT8("native", "native", "int8"),
  NATIVE_VNNI("native", "native", "vnni");

  private final String label;
  private final String script;
  private final @Nullable String form; // as native/passes/operators.cpp names it

  Products(String label, String script, @Nullable String form) {
    this.label = label;
    this.script = script;
    this.form = form;
  }

  /** Returns the name by which DETBS_PRODUCTS chooses these. */
  public String label() {
    return label;
  }

  public boolean isNative() {
    return form != null;
  }

  public boolean isNativeFp32() {
    return this == NATIVE || this == WINOGRAD;
  }

  boolean integers() {
    return this == ONEDNN_INT8 || this == NATIVE_INT8 || this == NATIVE_VNNI;
  }

  /** Returns the TorchScript that defines Linear, product and Output. */
  String source() {
    String own = Script.resource("products/" + script);
    return form == null ? own + Script.resource("products/library") : own.replace("FORM", form);
  }

  /** Returns the methods of Net that load those. */
  String methods() {
    return Script.resource(isNative() ? "products/native_loading" : "products/library_loading");
  }
}
