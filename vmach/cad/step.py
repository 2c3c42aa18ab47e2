"""STEP as SolidWorks likes it: AP214, in mm, with no curves in surface parameters."""

import io

from OCP.APIHeaderSection import APIHeaderSection_MakeHeader
from OCP.IFSelect import IFSelect_RetDone
from OCP.Interface import Interface_Static
from OCP.Message import Message, Message_Gravity
from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer
from OCP.TCollection import TCollection_HAsciiString
from OCP.TopoDS import TopoDS_Shape

from vmach.errors import KernelError


def step_bytes(shape: TopoDS_Shape, name: str) -> bytes:
    # Otherwise the kernel prints its statistics on standard output.
    for printer in Message.DefaultMessenger_s().Printers():
        printer.SetTraceLevel(Message_Gravity.Message_Fail)
    writer = STEPControl_Writer()
    Interface_Static.SetCVal_s("write.step.schema", "AP214IS")
    Interface_Static.SetCVal_s("write.step.unit", "MM")
    Interface_Static.SetCVal_s("write.step.product.name", name)
    Interface_Static.SetIVal_s("write.surfacecurve.mode", 0)
    writer.Model(True)
    stream = io.BytesIO()
    transferred = writer.Transfer(shape, STEPControl_AsIs)
    header = APIHeaderSection_MakeHeader(writer.Model())
    header.SetName(TCollection_HAsciiString(name))
    header.SetOriginatingSystem(TCollection_HAsciiString("vmach"))
    if transferred != IFSelect_RetDone or writer.WriteStream(stream) != IFSelect_RetDone:
        raise KernelError(f"OpenCascade could not write {name} as STEP.")
    return stream.getvalue()
