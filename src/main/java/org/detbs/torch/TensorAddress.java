package org.detbs.torch;

import ai.djl.pytorch.jni.IValue;
import com.sun.jna.Native;
import com.sun.jna.Pointer;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;

/**
 * Finds a tensor's address, on any device. DJL's public way would copy a GPU's tensor to the host,
 * and aborts on bf16; the native calls underneath it do neither.
 */
public final class TensorAddress {
  private TensorAddress() {}

  /** Returns the address of a contiguous tensor's first element, valid while the tensor lives. */
  public static long of(Script script, IValue tensor) {
    // A buffer cannot span 2 GiB, so wrap one element. Nothing ever reads through it.
    try (IValue element = script.call("first_element", tensor)) {
      long handle = (Long) callNative("iValueToTensor", element.getHandle());
      try {
        ByteBuffer wrapped = (ByteBuffer) callNative("torchDirectByteBuffer", handle);
        return Pointer.nativeValue(Native.getDirectBufferPointer(wrapped));
      } finally {
        callNative("torchDeleteTensor", handle);
      }
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("this version of DJL does not give a tensor's address", e);
    }
  }

  private static Object callNative(String name, long handle) throws ReflectiveOperationException {
    Class<?> library =
        Class.forName("ai.djl.pytorch.jni.PyTorchLibrary", true, IValue.class.getClassLoader());
    Field instance = library.getDeclaredField("LIB");
    Method method = library.getDeclaredMethod(name, long.class);
    instance.setAccessible(true);
    method.setAccessible(true);
    return method.invoke(instance.get(null), handle);
  }
}
