//! Constants, structs and functions.

use wgsl_parse::syntax::{Declaration, DeclarationKind, Function, GlobalDeclaration, Struct};

use super::names::{Signature, Variable, check_not_reserved};
use super::types::Type;
use super::wrap::{INDENT, wrap};
use super::{Dialect, Writer, Written, unsupported};

/// HLSL has no constructors for structs, so each gets a function of this name.
pub(super) fn hlsl_constructor_name(struct_name: &str) -> String {
    format!("Construct{struct_name}")
}

impl Writer {
    pub(super) fn global_declaration(&mut self, declaration: &GlobalDeclaration) -> Written<()> {
        self.page.copy_comments();
        let start = self.page.line_count();
        let helpers_written = self.helpers.len();
        self.takes_derivatives = false;

        match declaration {
            GlobalDeclaration::Declaration(constant) => self.constant(constant)?,
            GlobalDeclaration::Struct(definition) => self.structure(definition)?,
            GlobalDeclaration::Function(function) => self.function(function)?,
            _ => return unsupported("anything but a constant, a struct or a function"),
        }

        // Which helpers the declaration needs above it is known only after writing it.
        let mut above = Vec::new();
        for helper in &self.helpers[helpers_written..] {
            above.push(format!("{helper}\n"));
        }
        if self.dialect == Dialect::Glsl && self.takes_derivatives {
            above.push("#ifndef TL_VERTEX".to_owned());
            self.page.add("#endif");
        }
        if !above.is_empty() {
            self.page.insert_above(start, &above.join("\n"));
        }
        Ok(())
    }

    fn constant(&mut self, constant: &Declaration) -> Written<()> {
        if constant.kind != DeclarationKind::Const {
            return unsupported("a global variable or an override");
        }
        let keyword = match self.dialect {
            Dialect::Glsl => "const",
            Dialect::Hlsl => "static const",
            Dialect::Msl => "constant",
        };
        let definition = self.variable(constant)?;
        self.page.statement(&format!("{keyword} {definition}"));
        Ok(())
    }

    /// `type name = value`, for a `const`, `let` or `var`.
    pub(super) fn variable(&mut self, declaration: &Declaration) -> Written<String> {
        let value = match (&declaration.ty, &declaration.initializer) {
            (Some(ty), Some(initializer)) => {
                let ty = self.resolve(ty)?;
                self.expression_of_type(initializer, &ty)?
            }
            (None, Some(initializer)) => self.expression(initializer)?,
            // Only WGSL zero-initialises variables.
            (Some(ty), None) => self.zero(&self.resolve(ty)?)?,
            (None, None) => return unsupported("a variable with neither type nor value"),
        };
        let name = declaration.ident.to_string();
        let typed_name = self.typed_name(&value.ty, &name);
        self.names.declare_variable(&name, value.ty)?;
        Ok(format!("{typed_name} = {}", value.text))
    }

    fn structure(&mut self, definition: &Struct) -> Written<()> {
        let struct_name = definition.ident.to_string();
        self.page.open(&format!("struct {struct_name}"));
        let mut members = Vec::new();
        for member in &definition.members {
            if !member.attributes.is_empty() {
                return unsupported("an attribute");
            }
            let name = member.ident.to_string();
            check_not_reserved(&name)?;
            let ty = self.resolve(&member.ty)?;
            let typed_name = self.typed_name(&ty, &name);
            self.page.member(&typed_name);
            members.push(Variable { name, ty });
        }
        self.page.close("};");

        if self.dialect == Dialect::Hlsl {
            self.hlsl_constructor(&struct_name, &members);
        }
        self.names.declare_struct(&struct_name, members);
        Ok(())
    }

    fn hlsl_constructor(&mut self, struct_name: &str, members: &[Variable]) {
        let mut parameters = Vec::new();
        for member in members {
            parameters.push(self.typed_name(&member.ty, &member.name));
        }
        let name = hlsl_constructor_name(struct_name);
        let heading = format!("{struct_name} {name}({}) {{", parameters.join(", "));

        self.page
            .add(&format!("\n{}", wrap(&heading, 0).join("\n")));
        self.page
            .add(&format!("{INDENT}{struct_name} constructed;"));
        for Variable { name, .. } in members {
            self.page
                .add(&format!("{INDENT}constructed.{name} = {name};"));
        }
        self.page.add(&format!("{INDENT}return constructed;\n}}"));
    }

    fn function(&mut self, function: &Function) -> Written<()> {
        if !function.attributes.is_empty() {
            return unsupported("an attribute");
        }
        let scope = self.names.enter_scope();
        let mut parameters = Vec::new();
        let mut typed_names = Vec::new();
        for parameter in &function.parameters {
            let name = parameter.ident.to_string();
            let ty = self.resolve(&parameter.ty)?;
            if self.is_passed(&ty) {
                typed_names.push(self.typed_name(&ty, &name));
            }
            self.names.declare_variable(&name, ty.clone())?;
            parameters.push(ty);
        }
        let result = match &function.return_type {
            Some(ty) => self.resolve(ty)?,
            None => Type::Void,
        };

        // Metal links a library's files together, and each of them may include this text.
        let linkage = match self.dialect {
            Dialect::Msl => "inline ",
            _ => "",
        };
        let name = function.ident.to_string();
        let typed_name = self.typed_name(&result, &name);
        self.page.open(&format!(
            "{linkage}{typed_name}({})",
            typed_names.join(", ")
        ));
        self.result = result.clone();
        self.statements(&function.body)?;
        self.page.close("}");

        self.names.leave_scope(scope);
        let signature = Signature {
            parameters,
            result,
            takes_derivatives: self.takes_derivatives,
        };
        self.names.declare_function(&name, signature);
        Ok(())
    }

    /// Whether the language has parameters of this type. GLSL's textures hold their samplers.
    pub(super) fn is_passed(&self, ty: &Type) -> bool {
        !(self.dialect == Dialect::Glsl && *ty == Type::Sampler)
    }
}
